"""One injection of a spirit: its peaks, its ethanol, and which peak is which compound."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from msgspec import Struct

from edge.chromatography.identification import (
    Expected,
    Identification,
    identify,
    largest_peaks,
    most_shift_s,
)
from edge.chromatography.integrator import integrate
from edge.model.analytes import ETHANOL
from edge.model.chromatograms import (
    FUSED,
    SHOULDER,
    SKIMMED,
    Chromatogram,
    NamedTrace,
    Peak,
    PeakTable,
    TimedEvent,
)
from edge.model.errors import InputError
from edge.model.measurements import KINDS, Measurement
from edge.model.quantities import Quantity
from edge.model.results import Reason, invalid, suspect

# Methanol at the top of its range has a fiftieth of ethanol's area.
ETHANOL_OVER_NEXT = 5.0
# Ethanol is overloaded, and its top moves further than the other peaks do.
ETHANOL_SHIFTS = 2.0

NO_ETHANOL = invalid(
    "reference-missing",
    "There is no ethanol peak at its time. Check the sample, the syringe and the flow.",
)


class Layout(Struct, frozen=True):
    """Where the compounds elute, and how traces are integrated. A table of names gives no times."""

    ethanol_rt_s: float | None
    expected: tuple[Expected, ...]
    events: tuple[TimedEvent, ...] = ()


@dataclass(frozen=True)
class Injection:
    """`span_s` is the trace's first and last time; a peak table has none."""

    table: PeakTable
    ethanol: Peak | None
    found: Identification
    span_s: tuple[float, float] | None

    def area(self, name: str) -> float:
        peak = self.found.peaks.get(name)
        return peak.area if peak else 0.0

    def width_s(self, name: str) -> float | None:
        peak = self.found.peaks.get(name)
        return peak.width_s if peak else None


def peaks_of(name: str, measurement: Measurement, events: Sequence[TimedEvent]) -> PeakTable:
    if isinstance(measurement, PeakTable):
        return measurement
    if isinstance(measurement, Chromatogram):
        return integrate(measurement, events)
    raise InputError(
        f"{name} is {KINDS[type(measurement)]}, and this method needs a chromatogram or a peak "
        "table. Give the GC's file, or use an infrared calibration."
    )


def span_of(measurement: Measurement) -> tuple[float, float] | None:
    if not isinstance(measurement, Chromatogram):
        return None
    return float(measurement.time_s[0]), float(measurement.time_s[-1])


def find_ethanol(table: PeakTable, rt_s: float | None = None) -> Peak | None:
    """The peak of that name, or else one that dwarfs the rest, near `rt_s` if that is known."""
    if named := [peak for peak in table.peaks if ETHANOL.is_called(peak.name)]:
        return max(named, key=lambda peak: peak.area)
    largest = largest_peaks(table.peaks, 1, ETHANOL_OVER_NEXT)
    if not largest or largest[0].area <= 0:
        return None
    (first,) = largest
    if rt_s is not None and abs(first.rt_s - rt_s) > ETHANOL_SHIFTS * most_shift_s(rt_s):
        return None
    return first


def name_peaks(
    table: PeakTable,
    span_s: tuple[float, float] | None,
    layout: Layout,
    compounds: Sequence[Quantity],
) -> Injection:
    """A name that the GC's own table gives is believed. Other peaks are named by their time."""
    ethanol = find_ethanol(table, layout.ethanol_rt_s)
    named = {each.name: [p for p in table.peaks if each.is_called(p.name)] for each in compounds}
    references = []
    if ethanol and layout.ethanol_rt_s and math.isfinite(ethanol.rt_s):
        references.append((layout.ethanol_rt_s, ethanol.rt_s))
    unnamed = [
        peak
        for peak in table.peaks
        if peak is not ethanol
        and peak.area > 0
        and not any(peak in each for each in named.values())
    ]
    wanted = [each for each in layout.expected if each.name in named and not named[each.name]]
    found = identify(unnamed, wanted, references)
    for name, peaks in named.items():
        if peaks:
            found.peaks[name] = max(peaks, key=lambda peak: peak.area)
        if len(peaks) > 1:
            found.ambiguous.append(name)
    return Injection(table, ethanol, found, span_s)


def read_injection(
    name: str, measurement: Measurement, layout: Layout, compounds: Sequence[Quantity]
) -> Injection:
    table = peaks_of(name, measurement, layout.events)
    return name_peaks(table, span_of(measurement), layout, compounds)


def named_trace(
    measurement: Measurement, layout: Layout, compounds: Sequence[Quantity]
) -> list[NamedTrace]:
    injection = read_injection("The sample", measurement, layout, compounds)
    found = injection.found.peaks | ({ETHANOL.name: injection.ethanol} if injection.ethanol else {})
    return [NamedTrace.of("", measurement, injection.table.peaks, found)]


def injection_reasons(injection: Injection, layout: Layout) -> list[Reason]:
    """What is wrong with an injection's peaks, whichever method uses them."""
    found = injection.found
    reasons = _unseen(injection, layout)
    if names := [name for name, peak in found.peaks.items() if peak.is_cut]:
        message = (
            f"The peak of {', '.join(names)} is cut off by the detector's range or the end of the "
            "run. Inject less, or let the run finish."
        )
        reasons.append(invalid("peak-clipped", message))
    if found.ambiguous:
        message = (
            f"More than one peak could be {', '.join(found.ambiguous)}. "
            "Check the chromatogram, and confirm with a standard."
        )
        reasons.append(suspect("ambiguous-peak", message))
    if names := [name for name, peak in found.peaks.items() if _is_unresolved(peak)]:
        message = (
            f"The peak of {', '.join(names)} is only a shoulder on its neighbour, so its area is "
            "uncertain. Inject less, or service the column."
        )
        reasons.append(suspect("unresolved-peak", message))
    return reasons


def _is_unresolved(peak: Peak) -> bool:
    """Without a top of its own, a peak has a sound area only over a baseline that curves."""
    is_straight = len(peak.baseline) <= 2
    return SHOULDER in peak.flags and is_straight and bool({FUSED, SKIMMED} & set(peak.flags))


def _unseen(injection: Injection, layout: Layout) -> list[Reason]:
    """A compound that the run never looked at must not be reported as absent."""
    start_s, end_s = injection.span_s or (-math.inf, math.inf)
    names = [
        each.name
        for each in layout.expected
        if each.name not in injection.found.peaks
        and not start_s + each.window_s
        < each.rt_s + injection.found.shift_s
        < end_s - each.window_s
    ]
    has_times = any(math.isfinite(peak.rt_s) for peak in injection.table.peaks)
    has_unnamed = any(
        not peak.name and peak is not injection.ethanol for peak in injection.table.peaks
    )
    if has_unnamed and not (layout.expected and has_times):
        message = (
            "The peaks have no names, and there are no retention times to name them by. "
            "Name the peaks in the table, or calibrate from runs that have times."
        )
        return [invalid("no-retention-times", message)]
    if not names:
        return []
    message = f"The trace does not cover the time of {', '.join(names)}. Record the whole run."
    return [invalid("run-too-short", message)]
