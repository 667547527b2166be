"""One injection of a condensate: its channels joined into one composition."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from edge.chromatography.blank import peak_area
from edge.methods.condensate.channel_faults import channel_faults
from edge.methods.condensate.hydrocarbons import Hydrocarbons, Part
from edge.methods.condensate.model import LEAST_RESOLUTION_SHARE, Channel, Model
from edge.methods.condensate.naming import (
    LAST_SINGLE,
    SAME_PROGRAM,
    Named,
    as_run,
    is_blank_for,
    name_by_time,
    peaks_of,
    translated,
)
from edge.methods.condensate.precision import LOWEST_PCT, uncertainty_pct
from edge.methods.condensate.settings import Basis
from edge.model.chromatograms import Chromatogram, NamedTrace, PeakTable, Run
from edge.model.components import MEASURABLE
from edge.model.detectors import FID, FPD, TCD, Detector
from edge.model.measurements import Measurement
from edge.model.results import Reason, invalid, suspect

# Above these contents in %, the TCD's value is taken before the FID's, and before the FPD's.
TCD_OVER = {FID: 1.0, FPD: 0.10}
MOST_BLANK_SHARE = 0.01


@dataclass
class Injection:
    """Contents are in % on the calibration's basis, and add up to `raw_sum_pct`."""

    parts: dict[str, Part] = field(default_factory=dict)
    sources: dict[str, Detector] = field(default_factory=dict)
    reasons: list[Reason] = field(default_factory=list)
    resolution: float | None = None

    @property
    def raw_sum_pct(self) -> float:
        return sum(part.amount for part in self.parts.values())

    def normalised(self, name: str) -> float:
        return 100 * self.parts[name].amount / self.raw_sum_pct


def read_injection(model: Model, run: Run, blank: Run | None, density: float) -> Injection:
    """It has no parts if a channel is missing or a blank does not fit."""
    if is_fpd_implied(model, run):
        run = Run((*run.channels, PeakTable((), FPD)))
    if faults := list(_missing(model, run, blank)):
        return Injection(reasons=faults)
    named = {each.detector: _named(each, run, blank) for each in model.channels}
    channels = {each.detector: each for each in model.channels}
    hydrocarbons = Hydrocarbons(named[FID], channels[FID], model.rules)

    on_fid = {part.name: part for part in hydrocarbons.parts()}
    measured = {d: _contents(each, named[d], density) for d, each in channels.items() if d != FID}
    beside = _beside_fid(measured, on_fid)
    injection, scale = _joined(beside, on_fid, None if model.rules.reference else density)
    if not any(injection.parts[name].amount for name in on_fid if name not in beside):
        message = "The run shows no hydrocarbons, or no room for them. Check the injection."
        return Injection(reasons=[invalid("nothing-eluted", message)])

    injection.reasons += hydrocarbons.reasons(100 * scale / injection.raw_sum_pct, beside)
    for detector, channel in channels.items():
        injection.reasons += channel_faults(channel, named[detector], injection.sources, density)
    if TCD in channels:
        comparable = [name for name, peak in named[FID].found.items() if not peak.is_cut]
        by_fid = {name: scale * on_fid[name].amount for name in comparable if name in on_fid}
        injection.reasons += _disagreements(measured[TCD], by_fid, model.rules.basis)
    injection.reasons += _unseen_by_fpd(measured, injection)
    injection.reasons += _blank_faults(run, blank, named[FID])
    _check_resolution(model, named, injection)
    return injection


def is_fpd_implied(model: Model, run: Run) -> bool:
    """Whether the run's lack of FPD rows says, by the lab's own word, that it has no sulfur."""
    return model.rules.omits_empty_fpd and _may_be_sweet(model, run)


def _may_be_sweet(model: Model, run: Run) -> bool:
    """A table has no rows for a detector that saw no peak, whereas a trace is always there."""
    lacking = [each.detector for each in model.channels if run.on(each.detector) is None]
    return lacking == [FPD] and all(isinstance(each, PeakTable) for each in run.channels)


def named_traces(model: Model, sample: Measurement, blank: Measurement | None) -> list[NamedTrace]:
    run = as_run("The sample", sample)
    blank_run = None if blank is None else as_run("The blank", blank)
    named = {c.detector: _named(c, run, blank_run) for c in model.channels if run.on(c.detector)}
    if on_fid := named.get(FID):
        # The rest of the FID's trace is cut into fractions, and its peaks' baselines play no part.
        channel = next(each for each in model.channels if each.detector == FID)
        on_fid.peaks = Hydrocarbons(on_fid, channel, model.rules).named_peaks()
    return [NamedTrace.of(name, each.trace, each.peaks, each.found) for name, each in named.items()]


def _joined(
    beside: Mapping[str, tuple[Detector, float]], on_fid: Mapping[str, Part], density: float | None
) -> tuple[Injection, float]:
    """The parts, and what the FID's amounts were multiplied by.

    Without a `density` the factors are relative, and the FID shares out what the others leave.
    """
    injection = Injection()
    for name, (detector, content) in beside.items():
        injection.parts[name] = Part(name, content, MEASURABLE[name].molar_mass)
        injection.sources[name] = detector
    from_fid = [part for name, part in on_fid.items() if name not in beside]
    total = sum(part.amount for part in from_fid) or math.inf
    scale = 1 / density if density else max(100 - injection.raw_sum_pct, 0) / total
    for part in from_fid:
        injection.parts[part.name] = Part(part.name, scale * part.amount, part.molar_mass)
        injection.sources[part.name] = FID
    return injection, scale


def _missing(model: Model, run: Run, blank: Run | None) -> Iterator[Reason]:
    for channel in model.channels:
        signal = run.on(channel.detector)
        if signal is None:
            message = (
                f"There is no signal from the {channel.detector}, and the rest cannot be made up "
                "to 100 % without it. Give every channel of the run."
            )
            if _may_be_sweet(model, run):
                message += (
                    " If the FPD ran and saw no sulfur, say so in a row with the channel FPD and "
                    "an area of 0; or, if the GC writes none, calibrate with --omits-empty-fpd."
                )
            yield invalid("channel-missing", message)
        elif blank and not is_blank_for(blank.on(channel.detector), signal):
            message = f"The blank does not match the run on the {channel.detector}. {SAME_PROGRAM}"
            yield invalid("wrong-blank", message)
    calibrated = [channel.detector for channel in model.channels]
    if extra := [each.channel for each in run.channels if each.channel not in calibrated]:
        message = (
            f"The calibration has no factors for the {' or '.join(extra)}, so what that shows "
            "would be lost. Calibrate it too, or leave it out with --channel."
        )
        yield invalid("channel-not-calibrated", message)


def _named(channel: Channel, run: Run, blank: Run | None) -> Named:
    signal = next(each for each in run.channels if each.channel == channel.detector)
    first_s = min((each.rt_s for each in channel.expected), default=math.inf)
    ghost = blank.on(channel.detector) if blank else None
    own_names = channel.own_names
    named = peaks_of(translated(signal, own_names), ghost and translated(ghost, own_names), first_s)
    named.names_stand = True
    name_by_time(named, channel.expected)
    return named


def _contents(channel: Channel, named: Named, density: float) -> dict[str, float]:
    return {each.name: each.content(named.area(each.name)) / density for each in channel.factors}


def _disagreements(
    on_tcd: Mapping[str, float], on_fid: Mapping[str, float], basis: Basis
) -> Iterator[Reason]:
    """With relative factors, only this shows that the channels are not of one injection."""
    names = []
    for name in (name for name in on_tcd if name in on_fid and MEASURABLE[name].carbons):
        contents = (on_tcd[name], on_fid[name])
        limit = math.hypot(*(each * uncertainty_pct(each, basis) / 100 for each in contents))
        if max(contents) > TCD_OVER[FID] and max(contents) - min(contents) > limit:
            names.append(name)
    if names:
        message = (
            f"The TCD and the FID disagree on {', '.join(names)}. Check that the files are of one "
            "injection, with areas in the calibration's units."
        )
        yield suspect("channels-disagree", message)


def _unseen_by_fpd(
    measured: Mapping[Detector, Mapping[str, float]], injection: Injection
) -> Iterator[Reason]:
    """An FPD whose flame is out would otherwise overrule the TCD with "not found"."""
    unseen = [
        name
        for name, content in measured.get(TCD, {}).items()
        if injection.sources.get(name) == FPD
        and not injection.parts[name].amount
        and content >= LOWEST_PCT
    ]
    if unseen:
        message = f"The TCD shows {', '.join(unseen)}, and the FPD does not. Check its flame."
        yield suspect("channels-disagree", message)


def _beside_fid(
    measured: Mapping[Detector, Mapping[str, float]], on_fid: Mapping[str, Part]
) -> dict[str, tuple[Detector, float]]:
    """The contents that the TCD and the FPD have the say on."""
    chosen = {name: (FPD, content) for name, content in measured.get(FPD, {}).items()}
    for name, content in measured.get(TCD, {}).items():
        is_hydrocarbon_on_fid = name in on_fid and MEASURABLE[name].carbons
        rival = FPD if name in chosen else FID if is_hydrocarbon_on_fid else None
        if MEASURABLE[name].carbons <= LAST_SINGLE and (rival is None or content > TCD_OVER[rival]):
            chosen[name] = (TCD, content)
    return chosen


def _blank_faults(run: Run, blank: Run | None, on_fid: Named) -> Iterator[Reason]:
    ghost = blank.on(FID) if blank else None
    if ghost is None:
        if isinstance(run.on(FID), Chromatogram):
            message = (
                "No blank was taken off the FID, so bleed counts as sample. "
                "Run a blank first, or give one with --blank."
            )
            yield suspect("no-blank", message)
        return
    area = peak_area(ghost) if isinstance(ghost, Chromatogram) else sum(p.area for p in ghost.peaks)
    if area > MOST_BLANK_SHARE * sum(peak.area for peak in on_fid.peaks):
        message = "The blank has peaks, so it holds sample. Flush the GC, and run a clean blank."
        yield invalid("wrong-blank", message)


def _check_resolution(model: Model, named: Mapping[Detector, Named], injection: Injection) -> None:
    if pair := model.pair:
        figure = injection.resolution = named[pair.detector].resolution(pair.first, pair.second)
        if figure and figure < LEAST_RESOLUTION_SHARE * pair.commissioned:
            injection.reasons.append(suspect("resolution-low", pair.worn(figure)))
