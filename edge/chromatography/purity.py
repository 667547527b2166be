"""Whether a named peak is its compound alone, as far as its shape and place can show."""

from collections.abc import Callable, Mapping, Sequence
from statistics import median, median_low

import numpy as np

from edge.model.chromatograms import Peak

# A peak may be this much wider, or narrower, than its standards' were.
MOST_WIDER, MOST_NARROWER = 0.1, 0.3
# Noise alters a measured width by up to this share, over the signal-to-noise ratio.
WIDTH_NOISE = 4.0
# A column ages, and widens all peaks alike. That is followed this far.
MOST_AGEING = 1.5
# A neighbour spoils a peak's area if it is as large, and its top is within this many widths.
CROWDING_WIDTHS = 1.25
# This many other peaks place one within this many of its widths, plus this share of the drift.
FEWEST_TO_PLACE, OFF_CENTRE_WIDTHS, UNEVEN_SHARE = 3, 0.6, 0.05
# A peak that the GC has named may be this share of its time, plus these seconds, from its place.
MISPLACED_SHARE, MISPLACED_S = 0.025, 3.0


def half_height_width(peak: Peak) -> float | None:
    return peak.width_s


def area_width(peak: Peak) -> float | None:
    """Area over height. It shows a neighbour that is merged in below half the height."""
    return peak.area / peak.height if peak.height else None


def misshapen(
    peaks: Mapping[str, Peak],
    widths_s: Mapping[str, tuple[float, float]],
    width_of: Callable[[Peak], float | None],
    solvent_ageing: float = 1.0,
) -> list[str]:
    """`widths_s` has each compound's narrowest and widest peak in the standards, by `width_of`.

    How much the solvent has widened shows the column's state where only one compound is there.
    """
    measured = {name: width_of(peak) for name, peak in peaks.items() if name in widths_s}
    ratios = {name: width_s / widths_s[name][1] for name, width_s in measured.items() if width_s}
    ageing = median_low(ratios.values()) if len(ratios) > 1 else solvent_ageing
    ageing = min(max(ageing, 1.0), MOST_AGEING)
    names = []
    for name, ratio in ratios.items():
        narrowest_s, widest_s = widths_s[name]
        noise = WIDTH_NOISE / (peaks[name].signal_to_noise or float("inf"))
        least = narrowest_s / widest_s * (1 - MOST_NARROWER - noise)
        if not least <= ratio <= ageing * (1 + MOST_WIDER + noise):
            names.append(name)
    return names


def off_centre(peaks: Mapping[str, Peak], calibrated_s: Mapping[str, float]) -> list[str]:
    """Those that lie further from where the other peaks put them than a peak moves by itself."""
    names = [name for name, peak in peaks.items() if name in calibrated_s and peak.width_s]
    if len(names) <= FEWEST_TO_PLACE:
        return []
    then_s, now_s = np.array([(calibrated_s[name], peaks[name].rt_s) for name in names]).T
    strayed = []
    for n, name in enumerate(names):
        line = np.polyfit(np.delete(then_s, n), np.delete(now_s, n), 1)
        place_s = np.polyval(line, then_s[n])
        allowed_s = OFF_CENTRE_WIDTHS * (peaks[name].width_s or 0)
        if abs(now_s[n] - place_s) > allowed_s + UNEVEN_SHARE * np.abs(now_s - then_s).max():
            strayed.append(name)
    return strayed


def misplaced(times_s: Mapping[str, tuple[float, float]]) -> list[str]:
    """Of peaks that have names already, by their times then and now, those that break rank."""
    ratios = {name: now_s / then_s for name, (then_s, now_s) in times_s.items()}
    names = []
    for name, ratio in ratios.items():
        others = [each for other, each in ratios.items() if other != name]
        allowed = MISPLACED_SHARE + MISPLACED_S / times_s[name][0]
        if others and abs(ratio - median(others)) > allowed * median(others):
            names.append(name)
    return names


def is_crowded(peak: Peak, strangers: Sequence[Peak], width_s: float) -> bool:
    """Whether a peak that the standards did not have overlaps it too far to be divided from it."""
    return any(
        other.area > peak.area / 2 and abs(other.rt_s - peak.rt_s) < CROWDING_WIDTHS * width_s
        for other in strangers
    )
