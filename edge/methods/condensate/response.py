"""How a detector's response goes on past the last n-alkane that was calibrated on it."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import linear_regression

from edge.methods.condensate.model import Factor
from edge.methods.condensate.naming import LAST_SINGLE
from edge.methods.condensate.settings import Basis
from edge.model.components import ALKANES
from edge.model.detectors import FID, Detector


@dataclass(frozen=True)
class Response:
    """The area of a mole of hydrocarbon is in proportion to `offset` + `slope` x its molar mass."""

    basis: Basis
    slope: float = 1.0
    offset: float = 0.0

    @classmethod
    def of(cls, detector: Detector, factors: Iterable[Factor], basis: Basis) -> "Response":
        """An FID responds to mass. A TCD's line is that of its own alkanes from n-pentane up."""
        masses = {each.name: each.molar_mass for n, each in ALKANES.items() if n >= LAST_SINGLE}
        ks = {masses[each.name]: each.k for each in factors if each.name in masses}
        if detector == FID or len(ks) < 2:
            return cls(basis)
        per_mole = [1 / k if basis == "mole" else mass / k for mass, k in ks.items()]
        slope, offset = linear_regression(list(ks), per_mole)
        # A heavier molecule never gives less, so a falling line is taken as level.
        return cls(basis, slope, offset) if slope > 0 else cls(basis, 0.0, 1.0)

    def ratio(self, molar_mass: float, other_mass: float) -> float:
        """The area of one hydrocarbon over that of another, at equal contents."""
        return self._per_content(molar_mass) / self._per_content(other_mass)

    def _per_content(self, molar_mass: float) -> float:
        per_mole = self.offset + self.slope * molar_mass
        return per_mole if self.basis == "mole" else per_mole / molar_mass
