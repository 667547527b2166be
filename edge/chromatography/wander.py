"""Noise on longer scales. For a wide peak, a slow ripple of the baseline is noise too."""

from dataclasses import dataclass

import numpy as np

from edge.chromatography.noise import MOST_POINTS, NEIGHBOURING_WINDOWS, quiet_level, scatter
from edge.model.arrays import Floats, Indices

# A peak is judged against windows of this many of its widths.
WINDOW_WIDTHS = 6
# Noise that grows faster than this when the window doubles, or further than this in all, means
# that the windows have begun to hold peaks.
MOST_STEP, MOST_GROWTH = 3.0, 8.0
# A crowded run overstates the wander of its clear stretches. The quietest window nearby, times
# this, is a second estimate.
NEARBY_ALLOWANCE = 1.5


@dataclass(frozen=True)
class Wander:
    """For each length of window: the noise overall, and near every `windows[0]`th point."""

    windows: Indices
    overall: Floats
    nearby: Floats

    def starting_at(self, position: int) -> "Wander":
        return Wander(self.windows, self.overall, self.nearby[:, position // self.windows[0] :])

    def at(self, position: Indices, width: Floats) -> Floats:
        window = WINDOW_WIDTHS * width
        scale = np.minimum(np.searchsorted(self.windows, window / 1.5), self.windows.size - 1)
        nearby = self.nearby[scale, position // self.windows[0]]
        wander: Floats = np.minimum(np.interp(window, self.windows, self.overall), nearby)
        return wander


def measure_wander(smooth: Floats, first_window: int, noise: float) -> Wander:
    windows = [first_window]
    while 2 * windows[-1] <= min(smooth.size // 8, MOST_POINTS):
        windows.append(2 * windows[-1])
    positions = np.arange(0, smooth.size, first_window)[:, np.newaxis]
    around = np.arange(-NEIGHBOURING_WINDOWS, NEIGHBOURING_WINDOWS + 1)

    overall, nearby = [noise], []
    for window in windows:
        scatters = scatter(smooth, window)
        nearby.append(scatters.take(positions // window + around, mode="clip").min(axis=1))
        if window > first_window:
            overall.append(min(max(quiet_level(scatters), overall[-1]), MOST_STEP * overall[-1]))
    capped = np.minimum(overall, MOST_GROWTH * noise)
    return Wander(np.array(windows), capped, NEARBY_ALLOWANCE * np.array(nearby))
