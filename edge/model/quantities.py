"""The quantities that a table can give, and the names that people call them by."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Quantity:
    """`name` is the one that results use. Letter case and punctuation never matter."""

    name: str
    synonyms: tuple[str, ...] = ()


@dataclass(frozen=True)
class Columns:
    """What a method reads from a table of standards.

    With nothing `required`, the table must hold exactly one property, whatever its name.
    """

    required: tuple[Quantity, ...] = ()
    optional: tuple[Quantity, ...] = ()


VOLUME_PCT, MASS_PCT = "% v/v", "% m/m"

FAME = Quantity("FAME", ("biodiesel", "МЭЖК", "МЭЖК FAME", "биодизель", "биодизеля"))
BLEND_DENSITY = Quantity(
    "blend_density", ("density", "density blend", "плотность", "плотность смеси")
)
B100_DENSITY = Quantity(
    "b100_density",
    ("density b100", "FAME density", "biodiesel density", "плотность B100", "плотность МЭЖК"),
)
FUEL_DENSITY = Quantity(
    "fuel_density", ("density fuel", "base fuel density", "diesel density", "плотность топлива")
)
