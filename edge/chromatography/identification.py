"""Naming peaks by their retention times, allowing for the shift from run to run.

Windows never overlap, so no peak can get two names.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import median

import numpy as np
from msgspec import Struct

from edge.model.arrays import Floats
from edge.model.chromatograms import Peak

# A second peak in a window puts the name in doubt once it has this share of the first one's area.
RIVAL_SHARE = 0.2
# A missing compound may be an unnamed peak that lies within this many windows.
NEAR_MISS_WINDOWS = 2.5
# A run may be shifted by this share of the time, plus these seconds.
MOST_SHIFT_SHARE, MOST_SHIFT_S = 0.03, 3.0
# A shift that no reference peak shows must line up this many compounds.
FEWEST_IN_PATTERN = 3
# A sample's window reaches this many widths, or this share of the time, to each side.
WINDOW_WIDTHS, WINDOW_SHARE, NARROWEST_WINDOW_S = 0.75, 0.007, 1.0


class Expected(Struct, frozen=True):
    """A compound lies within `window_s` of `rt_s`, once the run's shift is allowed for."""

    name: str
    rt_s: float
    window_s: float


@dataclass
class Identification:
    peaks: dict[str, Peak] = field(default_factory=dict)
    ambiguous: list[str] = field(default_factory=list)
    near_misses: dict[str, Peak] = field(default_factory=dict)
    shift_s: float = 0.0


def identify(
    peaks: Sequence[Peak],
    expected: Sequence[Expected],
    references: Sequence[tuple[float, float]] = (),
) -> Identification:
    """`references` pairs each reference peak's time in the calibration with its time now."""
    peaks = [peak for peak in peaks if math.isfinite(peak.rt_s)]
    expected = sorted(expected, key=lambda each: each.rt_s)
    found = Identification()
    if not peaks or not expected:
        return found
    times = np.array([peak.rt_s for peak in peaks])
    calibrated = np.array([each.rt_s for each in expected])
    windows = _apart(calibrated, np.array([each.window_s for each in expected]))
    centres = _best_centres(times, calibrated, windows, references)
    windows = _apart(centres, windows)
    found.shift_s = float(np.median(centres - calibrated))

    distances = np.abs(times - centres[:, np.newaxis]) / windows[:, np.newaxis]
    # Compounds with the very same time would still share a window; the first takes the peak.
    is_nearest = np.arange(len(expected))[:, np.newaxis] == distances.argmin(axis=0)
    distances = np.where(is_nearest, distances, distances.clip(1))
    is_named = (distances < 1).any(axis=0)
    for each, distance in zip(expected, distances, strict=True):
        inside = [peaks[n] for n in np.argsort(distance) if distance[n] < 1]
        if not inside:
            near = [peaks[n] for n in np.flatnonzero((distance < NEAR_MISS_WINDOWS) & ~is_named)]
            if near:
                found.near_misses[each.name] = max(near, key=_size)
            continue
        largest = max(map(_size, inside))
        contenders = [peak for peak in inside if _size(peak) >= RIVAL_SHARE * largest]
        found.peaks[each.name] = contenders[0]
        if len(contenders) > 1:
            found.ambiguous.append(each.name)
    return found


def most_shift_s(rt_s: float) -> float:
    return MOST_SHIFT_S + MOST_SHIFT_SHARE * rt_s


def window_for(rt_s: float, peaks: Sequence[Peak]) -> float:
    """For a compound that gave these peaks in the standards."""
    width_s = median(peak.width_s or 0.0 for peak in peaks)
    return max(WINDOW_WIDTHS * width_s, WINDOW_SHARE * rt_s, NARROWEST_WINDOW_S)


def largest_peaks(peaks: Sequence[Peak], count: int, margin: float) -> list[Peak] | None:
    """The `count` largest in order of time, if each is `margin` times any of the others."""
    ranked = sorted(peaks, key=_size, reverse=True)
    if len(ranked) < count:
        return None
    if 0 < count < len(ranked) and _size(ranked[count - 1]) < margin * _size(ranked[count]):
        return None
    return sorted(ranked[:count], key=lambda peak: peak.rt_s)


def _size(peak: Peak) -> float:
    return abs(peak.area)


def _apart(centres: Floats, windows: Floats) -> Floats:
    half_gaps = np.diff(centres).clip(1e-6) / 2
    capped: Floats = np.minimum(
        windows, np.minimum(np.append(np.inf, half_gaps), np.append(half_gaps, np.inf))
    )
    return capped


def _best_centres(
    times: Floats, calibrated: Floats, windows: Floats, references: Sequence[tuple[float, float]]
) -> Floats:
    """Of the ways in which the run may have shifted, the one that lines up the most peaks.

    A late start moves every peak alike, and a change of flow moves each in proportion. An
    overloaded reference can also move by itself, so no shift at all is one of the ways.
    """
    fit = _fit_of(times, windows)
    best = max([*_by_references(calibrated, references), calibrated], key=fit)

    offsets = times - calibrated[:, np.newaxis]
    allowed = np.abs(offsets) < MOST_SHIFT_S + MOST_SHIFT_SHARE * calibrated[:, np.newaxis]
    patterns = [calibrated + offset for offset in offsets[allowed]]
    patterns += [calibrated * ratio for ratio in (times / calibrated[:, np.newaxis])[allowed]]
    pattern = max(patterns, key=fit, default=best)
    return pattern if fit(pattern) >= max(FEWEST_IN_PATTERN - 0.5, fit(best) + 1) else best


def _by_references(calibrated: Floats, references: Sequence[tuple[float, float]]) -> list[Floats]:
    if not references:
        return []
    then, now = np.array(sorted(references)).T
    return [
        calibrated + np.interp(calibrated, then, now - then),
        calibrated * np.interp(calibrated, then, now / then),
    ]


def _fit_of(times: Floats, windows: Floats) -> Callable[[Floats], float]:
    """Each compound scores from 1, for a peak at its very time, to 0 for none in its window."""

    def fit(centres: Floats) -> float:
        nearest = np.abs(times - centres[:, np.newaxis]).min(axis=1) / windows
        return float((1 - nearest**2).clip(0).sum())

    return fit
