"""What may be done to a spectrum before a regression. Each takes one spectrum, or one per row."""

import math
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.model.arrays import Floats


def standard_normal_variate(absorbance: Floats) -> Floats:
    """Each spectrum less its mean, over its standard deviation. A flat one becomes 0."""
    centred = absorbance - absorbance.mean(axis=-1, keepdims=True)
    spread = absorbance.std(axis=-1, ddof=1, keepdims=True)
    scaled: Floats = centred / np.where(spread > 0, spread, 1.0)
    return scaled


def savitzky_golay(absorbance: Floats, points: int, order: int, derivative: int) -> Floats:
    """The derivative, per point, of a polynomial fitted over an odd number of `points`.

    Near each end, the first or last whole window's polynomial is used.
    """
    weights = _weights(points, order, derivative)
    half = points // 2
    start = absorbance[..., :points] @ weights[:half].T
    middle = sliding_window_view(absorbance, points, axis=-1) @ weights[half]
    end = absorbance[..., -points:] @ weights[half + 1 :].T
    return np.concatenate([start, middle, end], axis=-1)


@cache
def _weights(points: int, order: int, derivative: int) -> Floats:
    """Row i turns a window's values into the derivative at its point i."""
    half = points // 2
    positions = np.linspace(-1.0, 1.0, points)
    to_coefficients = np.linalg.pinv(np.vander(positions, order + 1, increasing=True))
    derivatives = np.zeros((points, order + 1))
    for power in range(derivative, order + 1):
        derivatives[:, power] = math.perm(power, derivative) * positions ** (power - derivative)
    weights: Floats = derivatives @ to_coefficients / half**derivative
    return weights
