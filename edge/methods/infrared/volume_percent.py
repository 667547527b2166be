"""A FAME standard's known value in % by volume, from % by mass where it was weighed."""

from edge.model.errors import FitError
from edge.model.measurements import Standard
from edge.model.quantities import (
    B100_DENSITY,
    BLEND_DENSITY,
    FAME,
    FUEL_DENSITY,
    MASS_PCT,
    VOLUME_PCT,
    Quantity,
    in_g_cm3,
)

# Hexadecane is 0.78 and methyl esters are near 0.88, so nothing real lies outside this.
LIGHTEST_G_CM3, HEAVIEST_G_CM3 = 0.7, 1.0


def fame_pct(standard: Standard) -> float:
    known = standard.known[FAME.name]
    if known.unit not in ("", "%", VOLUME_PCT, MASS_PCT):
        raise FitError(
            f"The FAME column is in {known.unit}. Give it in {VOLUME_PCT}, or in {MASS_PCT} "
            "with densities."
        )
    if not 0 <= known.value <= 100:
        raise FitError(
            f"Standard {standard.name} is given as {known.value:g} % FAME. "
            "Correct it: a value must lie between 0 and 100."
        )
    if known.unit == MASS_PCT:
        return _from_mass_pct(standard, known.value)
    if known.unit != VOLUME_PCT and B100_DENSITY.name in standard.known:
        raise FitError(
            "The table is ambiguous: it gives densities, but does not say whether FAME is by mass "
            f"or by volume. Head the column `FAME ({MASS_PCT})` or `FAME ({VOLUME_PCT})`."
        )
    return known.value


def density_g_cm3(density: float) -> float | None:
    """A fuel's density, given in g/cm3 or kg/m3. None if it is plausible in neither."""
    return in_g_cm3(density, LIGHTEST_G_CM3, HEAVIEST_G_CM3)


def _from_mass_pct(standard: Standard, mass_pct: float) -> float:
    b100, blend, fuel = (_density(standard, q) for q in (B100_DENSITY, BLEND_DENSITY, FUEL_DENSITY))
    if b100 and fuel and not blend:
        # D7806: the components' volumes add up.
        blend = 100 / (mass_pct / b100 + (100 - mass_pct) / fuel)
    if not (b100 and blend):
        raise FitError(
            f"Standard {standard.name} is given in % by mass, without the densities to turn that "
            f"into % by volume. Give `{B100_DENSITY.name}`, and `{BLEND_DENSITY.name}` or "
            f"`{FUEL_DENSITY.name}`, at 15.56 C."
        )
    return mass_pct * blend / b100


def _density(standard: Standard, quantity: Quantity) -> float | None:
    if quantity.name not in standard.known:
        return None
    given = standard.known[quantity.name].value
    density = density_g_cm3(given)
    if density is None:
        raise FitError(
            f"Standard {standard.name} has a {quantity.name} of {given:g}, which no fuel has. "
            "Give it as relative density, in g/cm3 or in kg/m3."
        )
    return density
