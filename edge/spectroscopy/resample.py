"""Moving a spectrum onto another grid."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from edge.model.arrays import Floats
from edge.model.measurements import Region, Spectrum

SAME_POINT_CM1 = 1e-6
CUBIC_POINTS = 4


def resample(spectrum: Spectrum, grid_cm1: Floats) -> Floats:
    """The absorbance at each grid point, from the cubic through its four nearest points.

    Straight lines would cut the top off every band and so bias each result low.
    The caller checks first that the spectrum covers the grid.
    """
    x, y = spectrum.wavenumber_cm1, spectrum.absorbance
    above = np.minimum(np.searchsorted(x, grid_cm1 - SAME_POINT_CM1), x.size - 1)
    on_a_point = np.abs(x[above] - grid_cm1) <= SAME_POINT_CM1
    if on_a_point.all():
        return y[above]

    count = min(CUBIC_POINTS, x.size)
    first = np.clip(above - count // 2, 0, x.size - count)
    values = np.zeros_like(grid_cm1)
    for node in range(count):
        weight = np.ones_like(grid_cm1)
        for other in range(count):
            if other != node:
                weight *= (grid_cm1 - x[first + other]) / (x[first + node] - x[first + other])
        values += weight * y[first + node]
    return np.where(on_a_point, y[above], values)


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
