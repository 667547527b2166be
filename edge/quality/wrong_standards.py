"""Finding standards that were mislabelled, misweighed or contaminated.

One wrong standard bends the model, so that its neighbours look wrong too. A candidate is
therefore judged against the error that the set has without it, and the search is repeated
with the culprit gone.
"""

from dataclasses import dataclass

import numpy as np

from edge.model.arrays import Floats, Mask
from edge.quality.cross_validation import Design, Fitter, HeldOut, cross_validate, rms

TIMES_THE_OTHERS_ERROR = 4.0
TIMES_THE_USUAL_RESIDUAL = 5.0
CANDIDATES_PER_ROUND = 3
MOST_ROUNDS = 5


@dataclass(frozen=True)
class _Candidate:
    members: Mask
    found: Floats
    others_error: float
    wrong: Mask


def wrong_values(
    design: Design, fit: Fitter, variables: int, held_out: HeldOut, tolerance: Floats
) -> dict[int, float]:
    """The rows that contradict the rest, each with the value that the rest gives it.

    A row within its `tolerance` of its known value is never named, however good the rest are.
    """
    wrong: dict[int, float] = {}
    rows = np.arange(design.known.size)
    for _ in range(MOST_ROUNDS):
        culprit = _culprit(design, fit, variables, held_out, tolerance)
        if culprit is None:
            break
        named = rows[culprit.members][culprit.wrong]
        wrong.update(zip(named.tolist(), culprit.found[culprit.wrong].tolist(), strict=True))
        design = design.without(culprit.members)
        rows, tolerance = rows[~culprit.members], tolerance[~culprit.members]
        held_out = cross_validate(design, fit, variables)
    return wrong


def odd_spectra(held_out: HeldOut, noise_floor: float) -> Mask:
    """The rows whose spectrum holds far more than the other standards can explain."""
    usual = max(float(np.median(held_out.residual_rms)), noise_floor)
    return held_out.residual_rms > TIMES_THE_USUAL_RESIDUAL * usual


def _culprit(
    design: Design, fit: Fitter, variables: int, held_out: HeldOut, tolerance: Floats
) -> _Candidate | None:
    error = np.abs(held_out.found - design.known)
    worst_first = [row for row in np.argsort(-error) if error[row] > tolerance[row]]
    groups = list(dict.fromkeys(design.groups[worst_first].tolist()))[:CANDIDATES_PER_ROUND]

    guilty = []
    for group in groups:
        members = design.groups == group
        rest = design.without(members)
        if rest.most_variables() < variables:
            continue
        others_error = rms(cross_validate(rest, fit, variables).found - rest.known)
        found = fit(rest.x, rest.known).predict(design.x[members])
        limit = np.maximum(tolerance[members], TIMES_THE_OTHERS_ERROR * others_error)
        wrong = np.abs(found - design.known[members]) > limit
        if wrong.any():
            guilty.append(_Candidate(members, found, others_error, wrong))
    return min(guilty, key=lambda candidate: candidate.others_error, default=None)
