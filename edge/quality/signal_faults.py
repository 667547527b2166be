"""Plain faults of an infrared signal: a missing region, holes, saturation, an empty cell."""

import math
from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from edge.model.arrays import Floats
from edge.model.measurements import Region, Spectrum
from edge.model.results import Reason, invalid
from edge.spectroscopy.resample import widest_step_cm1

# Axes saved with few digits end a hair short of where the same instrument's others do.
EDGE_SLACK_CM1 = 0.1
# A scan at 4 cm-1 resolution has a point every 4 cm-1 or less; 8 is the coarsest that is usable.
COARSEST_STEP_CM1 = 8.5
# Under 0.3 % of the light gets through here, and stray light bends the response.
SATURATED_ABSORBANCE = 2.5
HEADROOM_OVER_STANDARDS = 1.25
EMPTY_SHARE_OF_WEAKEST = 0.25


class SignalLimits(Struct, frozen=True):
    """The absorbance past which a signal is saturated, and the contrast under which it is air."""

    highest_absorbance: float
    least_contrast: float


def fit_signal_limits(absorbances: Floats) -> SignalLimits:
    """`absorbances` holds one standard in each row."""
    highest = HEADROOM_OVER_STANDARDS * float(absorbances.max())
    # A rich standard's contrast is its analyte's; the median stands for the fuel under it.
    weakest = float(min(absorbances.std(axis=1).min(), np.median(absorbances, axis=1).min()))
    return SignalLimits(max(highest, SATURATED_ABSORBANCE), EMPTY_SHARE_OF_WEAKEST * weakest)


def region_fault(
    spectrum: Spectrum, regions: Sequence[Region], coarsest_step_cm1: float = COARSEST_STEP_CM1
) -> Reason | None:
    """Why the spectrum cannot be resampled over the regions, if it cannot."""
    span = spectrum.span
    for region in regions:
        short_by = max(span.low_cm1 - region.low_cm1, region.high_cm1 - span.high_cm1)
        if short_by > EDGE_SLACK_CM1:
            return invalid(
                "missing-region",
                f"The spectrum covers {span}, and the region {region} is needed. "
                "Scan or export the whole range, and check the unit of the axis.",
            )
        step = widest_step_cm1(spectrum, region)
        if step > coarsest_step_cm1:
            return invalid(
                "missing-region",
                f"The spectrum has a gap of {step:.0f} cm-1 in the region {region}. "
                "Export every point, from a scan at the method's resolution.",
            )
    return None


def value_fault(absorbance: Floats) -> Reason | None:
    if np.isfinite(absorbance).all():
        return None
    return invalid(
        "missing-values",
        "Some absorbances that the method needs are missing or are not numbers. "
        "Measure or export the sample again.",
    )


def signal_fault(absorbance: Floats, limits: SignalLimits) -> Reason | None:
    """Why no model should be applied to these absorbances, if none should."""
    strongest = float(np.maximum.reduce(np.abs(absorbance)))
    if not math.isfinite(strongest):
        return value_fault(absorbance)
    if strongest > limits.highest_absorbance:
        return invalid(
            "saturated",
            f"The signal is off scale: absorbance reaches {strongest:.3g}, and the limit is "
            f"{limits.highest_absorbance:.3g}. Check for water or dirt in the cell, take a new "
            "background and measure again.",
        )
    if _contrast(absorbance) < limits.least_contrast:
        return invalid(
            "empty-cell",
            "The cell seems to be empty: there are no fuel bands. "
            "Fill it without bubbles and measure again.",
        )
    return None


def _contrast(absorbance: Floats) -> float:
    """The standard deviation, in a quarter of the time that numpy's own takes."""
    mean = float(np.add.reduce(absorbance)) / absorbance.size
    return math.sqrt(max(float(absorbance.dot(absorbance)) / absorbance.size - mean**2, 0.0))
