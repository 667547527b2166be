"""The turning points of a signal that are more than noise."""

import numpy as np

from edge.model.arrays import Floats, Indices


def turning_points(y: Floats, least_swing: Floats | float) -> Indices:
    """Low, high, low ... low, each at least `least_swing` from its neighbours.

    Small wiggles are taken out in pairs, the smallest first, so that the highest high and the
    lowest low of each stretch are the ones that stay.
    """
    rising = y[1:] > y[:-1]
    turns = (rising[1:] != rising[:-1]).nonzero()[0] + 1
    # An end counts only as a low, with an endless high beyond it.
    points = np.concatenate([[0], turns, [y.size - 1]])
    points = points[int(not rising[0]) : points.size - int(rising[-1])]
    levels = np.concatenate([[np.inf], y[points], [np.inf]])
    least = (
        least_swing[points]
        if isinstance(least_swing, np.ndarray)
        else np.full(points.size, least_swing)
    )
    while points.size > 1:
        swings = np.abs(levels[1:] - levels[:-1])
        inner = swings[1:-1]
        pairs = ((inner < least[:-1]) & (inner <= swings[:-2]) & (inner <= swings[2:])).nonzero()[0]
        if not pairs.size:
            break
        pairs = _not_touching(pairs)
        keep = np.ones(points.size + 2, dtype=bool)
        keep[pairs + 1] = keep[pairs + 2] = False
        levels, points, least = levels[keep], points[keep[1:-1]], least[keep[1:-1]]
    return points


def _not_touching(pairs: Indices) -> Indices:
    """Equal swings come in runs. Every second pair of a run shares no point with another."""
    starts_run = pairs[1:] - pairs[:-1] > 1
    if starts_run.all():
        return pairs
    run_start = np.maximum.accumulate(np.where(np.append(True, starts_run), pairs, 0))
    apart: Indices = pairs[(pairs - run_start) % 2 == 0]
    return apart


def prominences(y: Floats, points: Indices) -> Floats:
    """For each high among the turning points, its height over the higher low beside it."""
    lows = y[points[0::2]]
    return y[points[1::2]] - np.maximum(lows[:-1], lows[1:])


def half_height_spans(y: Floats, points: Indices) -> tuple[Indices, Indices]:
    """On each side of each high, the nearest point that is down by half its prominence."""
    lows, tops = points[0::2], points[1::2]
    if not tops.size:
        return tops.copy(), tops.copy()
    levels = y[tops] - prominences(y, points) / 2
    low_enough = y[lows[0] : lows[-1]] <= np.repeat(levels, np.diff(lows))
    down = np.append(lows[0] + np.flatnonzero(low_enough), lows[-1])
    following = np.searchsorted(down, tops)
    return down[following - 1], np.minimum(down[following], lows[1:])
