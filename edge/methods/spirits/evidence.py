"""What an injection of a spirit must show before its numbers are believed.

Each peak that is reported has that name by every likely reading of the
run, and is shaped like its standard's. Where a compound is not found, no other peak could be it.
A peak that is too small to reach the method's range raises no doubt.
"""

import math
from collections.abc import Mapping, Sequence

from edge.chromatography.purity import (
    area_width,
    half_height_width,
    is_crowded,
    misplaced,
    misshapen,
    off_centre,
)
from edge.chromatography.solvent import Solvent
from edge.methods.spirits.injection import Injection, Layout
from edge.methods.spirits.response import Line
from edge.model.analytes import ETHANOL
from edge.model.chromatograms import Peak
from edge.model.results import Reason, suspect

NUMERICS_CHANGE = "The integration, lining up and naming of peaks have been corrected."
# A peak hides what lies within this many of its widths.
COVERING_WIDTHS = 1.5
# A peak with an unknown name is not a compound whose place is this many windows away.
ELSEWHERE_WINDOWS = 5.0
# Uneven drift can move a peak by this share of its distance from the nearest named one.
UNEVEN_DRIFT = 0.06

_MESSAGES = {
    "ambiguous-peak": "The run can be lined up in more than one way, and they differ on {}. "
    "Check the flow and the oven, and confirm with a standard.",
    "not-lined-up": "The peak of {} is out of place among the others, so it may be another "
    "compound. Confirm it with a standard.",
    "peak-shape": "The peak of {} is not as wide as its standard's, so it may hold another "
    "compound. Confirm it on another column.",
    "unresolved-peak": "Another peak overlaps that of {}, so its area is uncertain. "
    "Confirm it on another column.",
    "peak-not-found": "No sound peak was found for {}, but another peak may hide it or be it. "
    "Check the chromatogram against a standard.",
    "name-not-understood": "The GC's table has names that are not understood ({}), and they may "
    "be compounds that were not found. Calibrate with --names, to say what they mean.",
}


def missing_evidence(
    injection: Injection, layout: Layout, lines: Sequence[Line], least_areas: Mapping[str, float]
) -> list[Reason]:
    """`least_areas` has the area of each reported compound at the bottom of its range."""
    found = injection.found
    in_range = {
        name: peak
        for name, peak in found.peaks.items()
        if peak.area > least_areas.get(name, math.inf)
    }
    absent = {name: area for name, area in least_areas.items() if name not in in_range}
    widths_s = _standards_widths(layout, lines)
    out_of_place = _off_centre(injection, layout) + _misnamed(injection, layout)
    names = {
        "ambiguous-peak": [
            name
            for name, peak in found.other_readings.items()
            if peak.area > least_areas.get(name, 0.0)
        ],
        "not-lined-up": [name for name in out_of_place if name in in_range],
        "peak-shape": _misshapen(in_range, widths_s, injection, layout),
        "unresolved-peak": [
            name
            for name, peak in in_range.items()
            if name in widths_s and is_crowded(peak, injection.strangers, widths_s[name][1])
        ],
        "peak-not-found": [
            name
            for name in absent
            if _is_covered(name, absent[name], injection)
            or _may_have_strayed(name, absent[name], injection)
            or injection.area(name) < 0
        ],
        "name-not-understood": [
            peak.name
            for peak in injection.not_understood
            if any(_could_be(peak, name, absent[name], injection, layout) for name in absent)
        ],
    }
    return [
        suspect(code, _MESSAGES[code].format(", ".join(each)))
        for code, each in names.items()
        if each
    ]


def _standards_widths(layout: Layout, lines: Sequence[Line]) -> dict[str, tuple[float, float]]:
    """Where a calibration has no narrowest and widest, its median width stands for both."""
    medians = {line.name: (line.width_s, line.width_s) for line in lines if line.width_s}
    return medians | {each.name: each.widths_s for each in layout.expected if each.widths_s}


def _misshapen(
    peaks: Mapping[str, Peak],
    widths_s: Mapping[str, tuple[float, float]],
    injection: Injection,
    layout: Layout,
) -> list[str]:
    """A GC's table and a trace may measure widths in different ways, so they are not compared."""
    if layout.solvent and layout.solvent.is_from_trace != (injection.span_s is not None):
        return []
    by_area = {each.name: each.area_widths_s for each in layout.expected if each.area_widths_s}
    ageing = _solvent_ageing(injection.ethanol, layout.solvent)
    names = misshapen(peaks, widths_s, half_height_width, ageing)
    names += misshapen(peaks, by_area, area_width, ageing)
    return list(dict.fromkeys(names))


def _solvent_ageing(ethanol: Peak | None, solvent: Solvent | None) -> float:
    """A larger peak is wider anyway, so that much of its widening is not the column's."""
    if not (ethanol and ethanol.width_s and solvent and solvent.width_s):
        return 1.0
    return ethanol.width_s / solvent.width_s / max(ethanol.area / solvent.area, 1.0)


def _misnamed(injection: Injection, layout: Layout) -> list[str]:
    """A GC's name stands, but it is in doubt where its time does not fit the other peaks'."""
    peaks = {name: peak for name, peak in injection.found.peaks.items() if peak.area > 0}
    times_s = {e.name: (e.rt_s, peaks[e.name].rt_s) for e in layout.expected if e.name in peaks}
    if injection.ethanol and layout.ethanol_rt_s:
        times_s[ETHANOL.name] = (layout.ethanol_rt_s, injection.ethanol.rt_s)
    timed = {name: (then_s, now_s) for name, (then_s, now_s) in times_s.items() if now_s > 0}
    return [name for name in misplaced(timed) if name in peaks and peaks[name].name]


def _may_have_strayed(name: str, least_area: float, injection: Injection) -> bool:
    """Whether the largest peak after ethanol is nameless, and uneven drift could have moved it."""
    named = list(filter(None, (injection.ethanol, *injection.found.peaks.values())))
    largest = max(injection.strangers, key=lambda peak: peak.area, default=None)
    if largest is None or not named or name in injection.found.peaks:
        return False
    if largest.area <= max([least_area, *(peak.area for peak in injection.found.peaks.values())]):
        return False
    place_s = injection.found.places.get(name, math.nan)
    unguided_s = min(abs(place_s - peak.rt_s) for peak in named)
    return abs(largest.rt_s - place_s) < UNEVEN_DRIFT * unguided_s


def _off_centre(injection: Injection, layout: Layout) -> list[str]:
    """Only a peak that was named by its time can be in doubt for its time."""
    by_time = {name: peak for name, peak in injection.found.peaks.items() if not peak.name}
    return off_centre(by_time, {each.name: each.rt_s for each in layout.expected})


def _is_covered(name: str, least_area: float, injection: Injection) -> bool:
    place_s = injection.found.places.get(name, math.inf)
    return any(
        peak.area > least_area and abs(peak.rt_s - place_s) < COVERING_WIDTHS * (peak.width_s or 0)
        for peak in filter(None, (*injection.strangers, injection.ethanol))
    )


def _could_be(
    peak: Peak, name: str, least_area: float, injection: Injection, layout: Layout
) -> bool:
    if peak.area <= least_area or name in injection.found.peaks:
        return False
    return not any(
        abs(peak.rt_s - injection.found.places.get(name, math.nan))
        > ELSEWHERE_WINDOWS * each.window_s
        for each in layout.expected
        if each.name == name and injection.ethanol and math.isfinite(injection.ethanol.rt_s)
    )
