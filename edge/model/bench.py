"""What a lab writes down at the bench: weighings, and series of duplicate results."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Reagent:
    """`mass_pct` holds its purity, under its own name, and its impurities."""

    name: str
    mass_mg: float
    mass_pct: Mapping[str, float]


@dataclass(frozen=True)
class Solvent:
    """Rectified ethanol. `impurities` are in mg/L AA; `mass_mg` is what goes into the stock."""

    mass_mg: float
    ethanol_mass_pct: float
    ethanol_u_pct: float
    impurities: Mapping[str, float]


@dataclass(frozen=True)
class Dilution:
    standard: str
    parent: str
    parent_mg: float
    solvent_mg: float


@dataclass(frozen=True)
class Duplicates:
    """One analyte at one level: each series' name, with its two results."""

    analyte: str
    level: str
    pairs: Mapping[str, tuple[float, float]]
    reference: float | None = None
    u_reference: float = 0.0
