"""The condensate method's ranges and uncertainties, and its way of writing a result."""

from decimal import Decimal
from itertools import pairwise

from edge.methods.condensate.settings import Basis
from edge.model.components import (
    ALKANES,
    FURTHER_SULFUR_NAMES,
    HYDROGEN_SULFIDE,
    NEOPENTANE,
    SULFUR_NAMES,
)
from edge.quality.rounding import report_text

# Up to each content in %, the relative uncertainty in % is a - b x.
_BANDS = ((0.10, 30.0, 0.0), (1.0, 30.0, 10.0), (10.0, 20.0, 0.5), (25.0, 18.0, 0.3))
_LAST_BAND = (15.0, 0.2)
TABLE_END_PCT: dict[Basis, float] = {"mole": 50.0, "mass": 40.0}
LOWEST_PCT, LOWEST_FOR_TRACES_PCT = 0.01, 0.005
_ROUNDS_TO_THREE = Decimal("2.95")
# The upper ends of Table 1, by mole and by mass.
_UPPER_PCT: dict[str, tuple[float, float]] = {
    "methane": (25, 7.5),
    "ethane": (25, 20),
    "propane": (25, 20),
    "isobutane": (15, 15),
    "n-butane": (20, 40),
    "neopentane": (1, 1),
    "isopentane": (15, 40),
    "n-pentane": (15, 40),
    "C12+": (15, 40),
    "carbon dioxide": (10, 5),
    "nitrogen": (1, 2.5),
    "methanol": (1.5, 1),
    "hydrogen sulfide": (50, 30),
    "carbonyl sulfide": (1, 1),
    "carbon disulfide": (0.1, 0.1),
    "methyl mercaptan": (0.25, 0.25),
    "ethyl mercaptan": (0.15, 1),
    "dimethyl sulfide": (0.1, 0.25),
    "isopropyl mercaptan": (0.1, 1),
    "n-propyl mercaptan": (0.1, 1),
    "sec-butyl mercaptan": (0.1, 1),
    "dimethyl disulfide": (1.5, 1.5),
}
_OTHER_SULFUR_UPPER_PCT, _FURTHER_SULFUR_UPPER_PCT = (0.1, 0.5), 1.5
# The same for the fractions up to each carbon number. Ruling: the mole figures for C18 to C22
# cannot be placed in the table, and take the wider neighbour's.
_FRACTION_UPPER_PCT: dict[int, tuple[float, float]] = {
    6: (25, 40),
    8: (30, 40),
    9: (10, 15),
    10: (10, 25),
    12: (5, 10),
    14: (2.5, 5),
    15: (1, 2.5),
    17: (0.5, 2.5),
    20: (0.5, 2),
    22: (0.5, 1.5),
    24: (0.1, 1),
    27: (0.1, 0.5),
    44: (0.1, 0.1),
}


def uncertainty_pct(content_pct: float, basis: Basis) -> float:
    """Relative, with k = 2. Past the table's end it stays as it is there."""
    content_pct = min(content_pct, TABLE_END_PCT[basis])
    a, b = next(((a, b) for top, a, b in _BANDS if content_pct <= top), _LAST_BAND)
    return a - b * content_pct


def lowest_pct(name: str) -> float:
    is_trace = name in (NEOPENTANE.name, HYDROGEN_SULFIDE.name)
    return LOWEST_FOR_TRACES_PCT if is_trace else LOWEST_PCT


def upper_pct(name: str, basis: Basis) -> float:
    """Ruling: a boiling range may hold as much as the carbon numbers that it overlaps."""
    if name in FURTHER_SULFUR_NAMES:
        return _FURTHER_SULFUR_UPPER_PCT
    column = 0 if basis == "mole" else 1
    if name in _UPPER_PCT or name in SULFUR_NAMES:
        return _UPPER_PCT.get(name, _OTHER_SULFUR_UPPER_PCT)[column]
    rows = [min(top for top in _FRACTION_UPPER_PCT if top >= n) for n in _carbon_numbers(name)]
    return min(sum(_FRACTION_UPPER_PCT[row][column] for row in rows), TABLE_END_PCT[basis])


def _carbon_numbers(fraction: str) -> list[int]:
    """Those that a fraction such as "C7" or "60-70" has a part of."""
    if fraction.startswith("C"):
        return [int(fraction[1:])]
    low_c, high_c = map(float, fraction.split("-"))
    return [
        alkane.carbons
        for before, alkane in pairwise(ALKANES.values())
        if before.boiling_c < high_c and low_c < alkane.boiling_c
    ]


def worded(content_pct: float, uncertainty: float) -> str:
    """U keeps two figures if its first is 1 or 2, else one. The content ends on that digit."""
    exact = Decimal(f"{uncertainty:.12g}")
    figures = 2 if exact.scaleb(-exact.adjusted()) < _ROUNDS_TO_THREE else 1
    decimals = figures - 1 - exact.adjusted()
    return f"{report_text(content_pct, decimals)} ± {report_text(float(exact), decimals)}"
