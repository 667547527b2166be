"""Cutting a blank-corrected trace into fractions, by carbon number or by boiling range."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edge.chromatography.ladder import Ladder
from edge.chromatography.noise import rms_noise
from edge.model.chromatograms import Chromatogram

FIRST_RANGE_C, LAST_EDGE_C = (45.0, 60.0), 540.0
# An alkane's top is sought this share of the gap to the next one from its time, to each side.
TOP_SHARE = 0.05
# The minimum after it is sought no further than this share of that gap.
MINIMUM_SHARE = 1 / 3
# The signal has passed a minimum once it is this far above it.
RISE_SIGMAS = 8.0
NOISE_POINTS = 32


class Fraction(NamedTuple):
    """`boiling_c` is the mean of its two ends'."""

    name: str
    boiling_c: float
    start_s: float
    end_s: float


class Flanks(NamedTuple):
    """An alkane's peak above the signal at the cut after it.

    `front_s` runs from half its height to its time, and `back_area` from that time to the cut.
    """

    height: float
    front_s: float
    back_area: float


class Slicer:
    """Areas between any two times. The signal is linear between its points."""

    def __init__(self, trace: Chromatogram) -> None:
        self._time_s, self._signal = trace.time_s, trace.signal
        steps = np.diff(trace.time_s) * (trace.signal[1:] + trace.signal[:-1]) / 2
        self._running = np.append(0.0, steps.cumsum())
        self.noise = rms_noise(trace.signal, NOISE_POINTS)

    def area(self, start_s: float, end_s: float) -> float:
        before, after = np.interp([start_s, end_s], self._time_s, self._running)
        return float(after - before)

    def time_of_share(self, start_s: float, end_s: float, share: float) -> float:
        """When that share of the area between the two times has first eluted."""
        inside = self._time_s[(start_s < self._time_s) & (self._time_s < end_s)]
        time_s = np.concatenate([[start_s], inside, [end_s]])
        running = np.interp(time_s, self._time_s, self._running)
        wanted = running[0] + share * (running[-1] - running[0])
        return float(np.interp(wanted, np.maximum.accumulate(running), time_s))

    def cut_after(self, ladder: Ladder, carbons: int) -> float:
        """The time of the signal's first minimum after that alkane."""
        rt_s, gap_s = ladder.alkane(carbons).rt_s, ladder.gap_after_s(carbons)
        limits_s = rt_s + gap_s * np.array([-TOP_SHARE, TOP_SHARE, MINIMUM_SHARE])
        first, past_top, stop = np.searchsorted(self._time_s, limits_s)
        if not first < past_top < stop:
            return float(limits_s[1])
        top = first + int(self._signal[first:past_top].argmax())
        while top + 1 < stop and self._signal[top + 1] > self._signal[top]:
            top += 1
        falling = self._signal[top:stop]
        has_risen = falling > np.minimum.accumulate(falling) + RISE_SIGMAS * self.noise
        if has_risen.any():
            falling = falling[: has_risen.argmax()]
        return float(self._time_s[top + int(falling.argmin())])

    def flanks(self, rt_s: float, cut_s: float) -> Flanks | None:
        """None if no peak stands out of the noise at that time."""
        top, level = np.interp([rt_s, cut_s], self._time_s, self._signal)
        half = (top + level) / 2
        lower = np.flatnonzero((self._time_s < rt_s) & (self._signal < half))
        if top - level <= RISE_SIGMAS * self.noise or cut_s <= rt_s or not lower.size:
            return None
        rising = slice(lower[-1], lower[-1] + 2)
        front_s = rt_s - np.interp(half, self._signal[rising], self._time_s[rising])
        back_area = self.area(rt_s, cut_s) - level * (cut_s - rt_s)
        return Flanks(float(top - level), float(front_s), float(back_area)) if front_s > 0 else None


def by_carbon_number(ladder: Ladder, cuts_s: dict[int, float]) -> list[Fraction]:
    """`cuts_s` has the end of each of some successive alkanes."""
    fractions = []
    for before, carbons in pairwise(sorted(cuts_s)):
        boiling_c = (ladder.alkane(before).boiling_c + ladder.alkane(carbons).boiling_c) / 2
        fractions.append(Fraction(f"C{carbons}", boiling_c, cuts_s[before], cuts_s[carbons]))
    return fractions


def boiling_edges(step_c: float, reach_c: float) -> list[float]:
    """45, 60, and on in steps to the first edge past `reach_c`, or to 540."""
    start_c, second_c = FIRST_RANGE_C
    steps = max(math.ceil((min(reach_c, LAST_EDGE_C) - second_c) / step_c), 0)
    return [start_c, *(min(second_c + n * step_c, LAST_EDGE_C) for n in range(steps + 1))]


def by_boiling_range(ladder: Ladder, edges_c: Sequence[float]) -> list[Fraction]:
    return [
        Fraction(range_name(low, high), (low + high) / 2, ladder.time_s(low), ladder.time_s(high))
        for low, high in pairwise(edges_c)
    ]


def range_name(low_c: float, high_c: float) -> str:
    return f"{low_c:g}-{high_c:g}"
