"""Moving a spectrum onto another grid."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from edge.model.arrays import Floats, Indices
from edge.model.measurements import Region, Spectrum

SAME_POINT_CM1 = 1e-6
CUBIC_POINTS = 4


@dataclass(frozen=True)
class Resampling:
    """The way from one axis to a grid. It needs no `weights` where the grid's points are its own.

    Otherwise each value is from the cubic through the four nearest points: straight lines would
    cut the top off every band, and so bias each result low.
    """

    points: Indices
    weights: Floats | None

    @classmethod
    def between(cls, x: Floats, grid_cm1: Floats) -> "Resampling":
        """The caller checks first that the axis covers the grid."""
        above = np.minimum(np.searchsorted(x, grid_cm1 - SAME_POINT_CM1), x.size - 1)
        on_a_point = np.abs(x[above] - grid_cm1) <= SAME_POINT_CM1
        if on_a_point.all():
            return cls(above, None)
        count = min(CUBIC_POINTS, x.size)
        points = np.clip(above - count // 2, 0, x.size - count) + np.arange(count)[:, None]
        weights = np.ones(points.shape)
        for node, other in permutations(range(count), 2):
            weights[node] *= (grid_cm1 - x[points[other]]) / (x[points[node]] - x[points[other]])
        # There a neighbour without a value must not matter.
        points[:, on_a_point], weights[:, on_a_point] = above[on_a_point], np.eye(count, 1)
        return cls(points, weights)

    def apply(self, absorbance: Floats) -> Floats:
        values: Floats = absorbance.take(self.points)
        return values if self.weights is None else np.einsum("ij,ij->j", self.weights, values)


def resample(spectrum: Spectrum, grid_cm1: Floats) -> Floats:
    return Resampling.between(spectrum.wavenumber_cm1, grid_cm1).apply(spectrum.absorbance)


def widest_step_cm1(spectrum: Spectrum, region: Region) -> float:
    """The largest distance between neighbouring points that touches the region."""
    x = spectrum.wavenumber_cm1
    start = max(int(np.searchsorted(x, region.low_cm1 + SAME_POINT_CM1)) - 1, 0)
    stop = int(np.searchsorted(x, region.high_cm1 - SAME_POINT_CM1)) + 1
    return float(np.diff(x[start:stop]).max(initial=0.0))


def inside(grid_cm1: Floats, region: Region) -> slice:
    """The part of an ascending grid that lies in the region."""
    start = np.searchsorted(grid_cm1, region.low_cm1 - SAME_POINT_CM1)
    stop = np.searchsorted(grid_cm1, region.high_cm1 + SAME_POINT_CM1)
    return slice(int(start), int(stop))


def usual_axis(spectra: Sequence[Spectrum]) -> Floats:
    """The axis that most of the spectra share, so that the fewest need resampling."""
    axes = Counter(spectrum.wavenumber_cm1.tobytes() for spectrum in spectra)
    return np.frombuffer(axes.most_common(1)[0][0], dtype=np.float64)
