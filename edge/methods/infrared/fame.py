"""What the three FAME methods have in common when they report a sample."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from edge.methods.contract import Assessment
from edge.methods.infrared.range_model import Estimate
from edge.methods.infrared.replicates import combine
from edge.model.measurements import Conditions
from edge.model.quantities import FAME, VOLUME_PCT
from edge.model.results import RINSE, Note, Reason, Value, invalid, suspect
from edge.quality.rounding import report_text, reported

UNIT = VOLUME_PCT
COOLEST_C, WARMEST_C = 15.0, 27.0
# Ruling: the standards ask for a rinse after a rich sample and leave "rich" open.
RICH_PCT = 20.0


def reproducibility(fame_pct: float) -> float:
    """D7371's R. Ruling: GOST 33077 prints 4.905, but its own table fits only 14.905."""
    return 0.04770 * (fame_pct + 14.905)


@dataclass(frozen=True)
class Reporting:
    """How a method reports: its digits, its scope, and its precision inside that scope."""

    decimals: int
    scope_pct: tuple[float, float]
    repeatability: Callable[[float], float]
    uncertainty: Callable[[float], float] | None = None


def assess(
    estimates: Sequence[Estimate],
    conditions: Conditions,
    reporting: Reporting,
    more_reasons: Sequence[Reason] = (),
) -> Assessment:
    estimate = combine(estimates, reporting.repeatability)
    reasons = [*estimate.reasons, *_temperature_reasons(conditions), *more_reasons]
    if estimate.value is None:
        return Assessment([Value.withheld(FAME.name, UNIT)], reasons, (), estimate.diagnostics)

    fame_pct = estimate.value
    lowest, highest = reporting.scope_pct
    in_scope = lowest <= reported(fame_pct, reporting.decimals) <= highest
    uncertainty = reporting.uncertainty(fame_pct) if reporting.uncertainty and in_scope else None
    value = Value(FAME.name, fame_pct, UNIT, uncertainty, report_text(fame_pct, reporting.decimals))

    notes = []
    if not in_scope:
        message = f"The method states no precision outside {lowest:g} to {highest:g} %."
        notes.append(Note("outside-scope", message))
    if fame_pct > RICH_PCT:
        message = "FAME clings to the cell. Rinse it, and measure the next sample twice."
        notes.append(Note(RINSE, message))
    return Assessment([value], reasons, notes, estimate.diagnostics)


def above_last_model(estimate: Estimate, fame_pct: float, limit_pct: float) -> Estimate:
    """Mark an estimate for which the method calls for a higher model than there is."""
    grade = invalid if fame_pct > limit_pct + reproducibility(limit_pct) else suspect
    reason = grade(
        "above-range",
        f"The result is above the calibrated range, which ends at {limit_pct:g} %. "
        "Use a calibration that covers it, or send the sample to the lab.",
    )
    earlier = [old for old in estimate.reasons if old.code == reason.code]
    if earlier and grade is suspect:
        return estimate
    others = [old for old in estimate.reasons if old.code != reason.code]
    return Estimate(estimate.value, [*others, reason], estimate.diagnostics)


def _temperature_reasons(conditions: Conditions) -> list[Reason]:
    temperature_c = conditions.temperature_c
    if temperature_c is None or COOLEST_C <= temperature_c <= WARMEST_C:
        return []
    message = (
        f"The sample is at {temperature_c:.1f} C, and the method needs {COOLEST_C:g} to "
        f"{WARMEST_C:g} C. Let it come to room temperature and measure again."
    )
    return [suspect("temperature", message)]
