"""Places where there may be a peak.

A peak is a stretch where the slope falls: from its steepest rise to its steepest descent. That
holds on a drifting baseline and for a shoulder, neither of which need have a top. A wide, low
peak has slopes too gentle to tell from noise; it is found by its top, or on a coarser scale.
"""

from dataclasses import dataclass

import numpy as np

from edge.chromatography.extrema import half_height_spans
from edge.chromatography.trace import Trace
from edge.model.arrays import Indices, Mask

# A peak on the crest of a hump is half way down only where the hump is.
MOST_WIDTH_OVER_FLANKS = 4
WIDEST_SHARE_OF_TRACE, WIDEST_OVER_NARROW = 0.08, 8.0


@dataclass(frozen=True)
class Candidates:
    """In order of time. `left` and `right` are on the flanks, where they are steepest."""

    left: Indices
    apex: Indices
    right: Indices
    width: Indices
    has_top: Mask

    def __len__(self) -> int:
        return self.apex.size

    def __getitem__(self, chosen: Mask | Indices) -> "Candidates":
        return Candidates(*(column[chosen] for column in vars(self).values()))

    def with_shoulders(self, rises: Indices, falls: Indices) -> "Candidates":
        """Add the stretches that overlap no candidate."""
        clear = np.searchsorted(self.right, rises) == np.searchsorted(self.left, falls, "right")
        rises, falls = rises[clear], falls[clear]
        width = np.maximum(falls - rises, 2)
        added = (rises, (rises + falls) // 2, falls, width, np.zeros(rises.size, dtype=bool))
        columns = zip(vars(self).values(), added, strict=True)
        merged = Candidates(*map(np.concatenate, columns))
        return merged[np.argsort(merged.apex)]


def find_candidates(trace: Trace) -> Candidates:
    candidates = find_tops(trace)
    for scale in filter(None, (trace.fine, trace.coarse)):
        rises, falls = map(scale.to_raw, scale.falling_slopes)
        is_peak = falls - rises <= _widest(trace)
        candidates = candidates.with_shoulders(rises[is_peak], falls[is_peak])
    return candidates


def find_tops(trace: Trace) -> Candidates:
    scale = trace.fine
    lows, tops = scale.turns[0::2], scale.turns[1::2]
    left, right = half_height_spans(scale.smooth, scale.turns)
    width = right - left - 1

    rises, falls = scale.falling_slopes
    first_top = np.searchsorted(tops, rises)
    has_one_top = np.searchsorted(tops, falls, side="right") - first_top == 1
    owner = first_top[has_one_top]
    left[owner] = np.maximum(rises[has_one_top], lows[owner])
    right[owner] = np.minimum(falls[has_one_top], lows[owner + 1])
    width = width.clip(right - left, MOST_WIDTH_OVER_FLANKS * (right - left)) * scale.bunch
    left, tops, right = map(scale.to_raw, (left, tops, right))
    candidates = Candidates(left, tops, right, width.clip(2), np.ones(tops.size, dtype=bool))
    return candidates[width <= _widest(trace)]


def _widest(trace: Trace) -> float:
    """What is wider than this is the baseline's own rise and fall."""
    return max(WIDEST_SHARE_OF_TRACE * trace.run_points, WIDEST_OVER_NARROW * trace.width)
