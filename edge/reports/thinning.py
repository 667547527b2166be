"""Fewer points for a chart."""

import math

import numpy as np

from edge.model.arrays import Floats


def thinned(x: Floats, y: Floats, most: int) -> tuple[Floats, Floats]:
    """The ends stay, and each stretch's highest and lowest point, so that no peak is lost."""
    if x.size <= most:
        return x, y
    stride = math.ceil(2 * x.size / most)
    starts = np.arange(0, x.size, stride)
    stretches = np.pad(y, (0, -x.size % stride), mode="edge").reshape(-1, stride)
    extremes = np.union1d(starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1))
    kept = np.union1d(extremes, [0, x.size - 1])
    return x[kept], y[kept]
