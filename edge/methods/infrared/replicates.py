"""Joining the estimates from replicate measurements of one sample."""

from collections.abc import Callable, Sequence
from statistics import fmean

from msgspec.structs import replace

from edge.methods.infrared.range_model import Estimate
from edge.model.errors import InputError
from edge.model.results import Diagnostic, Reason, Validity, suspect
from edge.quality.repeatability import MAX_REPLICATES, critical_range


def combine(
    estimates: Sequence[Estimate], repeatability: Callable[[float], float] | None
) -> Estimate:
    """The mean, with every replicate's reasons. One bad replicate spoils the sample."""
    if len(estimates) == 1:
        return estimates[0]
    if not 1 < len(estimates) <= MAX_REPLICATES:
        raise InputError(
            f"{len(estimates)} replicates were given. Give between 1 and {MAX_REPLICATES}."
        )

    reasons = _worst_of_each_code(estimates)
    diagnostics = [
        replace(diagnostic, name=f"replicate-{number}/{diagnostic.name}")
        for number, estimate in enumerate(estimates, start=1)
        for diagnostic in estimate.diagnostics
    ]
    values = [estimate.value for estimate in estimates if estimate.value is not None]
    if len(values) < len(estimates):
        return Estimate(None, reasons, diagnostics)

    mean, spread = fmean(values), max(values) - min(values)
    if repeatability is None:
        return Estimate(mean, reasons, [*diagnostics, Diagnostic("replicate-range", spread)])
    limit = critical_range(repeatability(mean), len(values))
    diagnostics.append(Diagnostic("replicate-range", spread, suspect_above=limit))
    if spread > limit:
        message = (
            f"The replicates differ by {spread:.2f}, and the method allows {limit:.2f}. "
            "Mix the sample, flush the cell and measure again."
        )
        reasons.append(suspect("replicates-disagree", message))
    return Estimate(mean, reasons, diagnostics)


def _worst_of_each_code(estimates: Sequence[Estimate]) -> list[Reason]:
    worst: dict[str, Reason] = {}
    for estimate in estimates:
        for reason in estimate.reasons:
            if reason.code not in worst or reason.severity is Validity.INVALID:
                worst[reason.code] = reason
    return list(worst.values())
