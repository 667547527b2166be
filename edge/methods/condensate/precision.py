"""The condensate method's ranges and uncertainties, and its way of writing a result."""

from decimal import Decimal

from edge.methods.condensate.settings import Basis
from edge.model.components import HYDROGEN_SULFIDE, NEOPENTANE
from edge.quality.rounding import report_text

# Up to each content in %, the relative uncertainty in % is a - b x.
_BANDS = ((0.10, 30.0, 0.0), (1.0, 30.0, 10.0), (10.0, 20.0, 0.5), (25.0, 18.0, 0.3))
_LAST_BAND = (15.0, 0.2)
TABLE_END_PCT: dict[Basis, float] = {"mole": 50.0, "mass": 40.0}
LOWEST_PCT, LOWEST_FOR_TRACES_PCT = 0.01, 0.005
_ROUNDS_TO_THREE = Decimal("2.95")
# By mole and by mass.
_UPPER_PCT = {
    "methane": (25, 7.5),
    "ethane": (25, 20),
    "propane": (25, 20),
    "carbon dioxide": (10, 5),
    "nitrogen": (1, 2.5),
    "methanol": (1.5, 1),
    "hydrogen sulfide": (50, 30),
    "C12+": (10, 40),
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
    if name not in _UPPER_PCT:
        return TABLE_END_PCT[basis]
    by_mole, by_mass = _UPPER_PCT[name]
    return by_mole if basis == "mole" else by_mass


def worded(content_pct: float, uncertainty: float) -> str:
    """U keeps two figures if its first is 1 or 2, else one. The content ends on that digit."""
    exact = Decimal(f"{uncertainty:.12g}")
    figures = 2 if exact.scaleb(-exact.adjusted()) < _ROUNDS_TO_THREE else 1
    decimals = figures - 1 - exact.adjusted()
    return f"{report_text(content_pct, decimals)} ± {report_text(float(exact), decimals)}"
