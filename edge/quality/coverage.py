"""Does the model cover this sample? Leverage, spectral residual and the nearest standard.

Each first limit is three times what the standards themselves show, and makes a result suspect.
Four times the first limit makes it invalid.
"""

from dataclasses import dataclass

import numpy as np
from msgspec import Struct

from edge.model.arrays import Floats
from edge.model.results import Diagnostic, Reason, invalid, suspect, validity_of
from edge.quality.cross_validation import Design, HeldOut, rms
from edge.quality.wrong_standards import odd_spectra
from edge.spectroscopy.regression import Projection, Regression

SUSPECT_FACTOR = 3.0
INVALID_FACTOR = 4.0
# No instrument repeats to better than this share of the standards' spread. Without a floor,
# standards with next to no noise would set limits that no real sample could meet.
NOISE_SHARE = 1e-3


@dataclass(frozen=True)
class CoverageTest:
    code: str
    finding: str
    remedy: str

    def judge(self, value: float, limit: float) -> tuple[Diagnostic, list[Reason]]:
        diagnostic = Diagnostic(self.code, value, limit, INVALID_FACTOR * limit)
        if value <= limit:
            return diagnostic, []
        grade = suspect if value <= INVALID_FACTOR * limit else invalid
        message = f"{self.finding} ({value / limit:.1f} times the limit). {self.remedy}"
        return diagnostic, [grade(self.code, message)]


RESIDUAL = CoverageTest(
    "spectral-residual",
    "The sample holds something that the calibration's standards did not",
    "Clean the cell and measure again; if this stays, send the sample to the lab.",
)
LEVERAGE = CoverageTest(
    "leverage",
    "The sample lies outside the spread of the calibration's standards",
    "Check that it is the right product and measure again; if this stays, send it to the lab.",
)
NEAREST = CoverageTest(
    "nearest-standard",
    "No standard in the calibration resembles this sample",
    "Have the lab confirm the result, and add standards of this fuel to the calibration.",
)


class Coverage(Struct, frozen=True, eq=False):
    """The limits of one model. Scores divided by `score_scale` have leverage as square length."""

    score_scale: Floats
    standards: Floats
    residual_limit: float
    leverage_limit: float
    nearest_limit: float

    def __post_init__(self) -> None:
        if self.standards.shape[1:] != self.score_scale.shape:
            raise ValueError("the coverage arrays differ in size")


def noise_floor(design: Design) -> float:
    return NOISE_SHARE * rms(design.x - design.x.mean(axis=0))


def residual_limit(design: Design, held_out: HeldOut) -> float:
    """From held-out residuals, as fitted ones are too small. An odd standard may not widen it."""
    floor = noise_floor(design)
    usual = held_out.residual_rms[~odd_spectra(held_out, floor)]
    return SUSPECT_FACTOR * max(rms(usual), floor)


def fit_coverage(model: Regression, design: Design, held_out: HeldOut) -> Coverage:
    scores = model.scores(design.x)
    # Scores are orthogonal, so T'T is diagonal and t' (T'T)^-1 t is a sum of scaled squares.
    least_scale = noise_floor(design) * np.sqrt(design.known.size)
    scale = np.maximum(np.linalg.norm(scores, axis=0), least_scale)
    standards = scores / scale
    widest_gap = max(
        _nearest(standards[design.groups != group], standard)
        for standard, group in zip(standards, design.groups, strict=True)
    )
    return Coverage(
        score_scale=scale,
        standards=standards,
        residual_limit=residual_limit(design, held_out),
        leverage_limit=SUSPECT_FACTOR * float(np.sum(standards**2, axis=1).max()),
        nearest_limit=SUSPECT_FACTOR * widest_gap,
    )


def check_coverage(
    coverage: Coverage, projection: Projection
) -> tuple[list[Diagnostic], list[Reason]]:
    position = projection.scores / coverage.score_scale
    residual, residual_reasons = RESIDUAL.judge(projection.residual_rms, coverage.residual_limit)
    leverage, leverage_reasons = LEVERAGE.judge(
        float(position.dot(position)), coverage.leverage_limit
    )
    nearest, nearest_reasons = NEAREST.judge(
        _nearest(coverage.standards, position), coverage.nearest_limit
    )
    # A sample outside the standards' spread is far from each of them: once is enough to say so.
    position_reasons = leverage_reasons
    both = leverage_reasons + nearest_reasons
    if nearest_reasons and validity_of(both) is not validity_of(leverage_reasons):
        position_reasons = both
    return [residual, leverage, nearest], residual_reasons + position_reasons


def _nearest(standards: Floats, position: Floats) -> float:
    offsets = standards - position
    return float(np.minimum.reduce(np.vecdot(offsets, offsets)))
