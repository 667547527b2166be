"""Samples that travel in a calibration with their answers, for a station to work out again.

They show that the station's software and processor make of the model what the lab's did.
"""

import base64
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from msgspec import Struct

from edge.methods.contract import Method
from edge.model.errors import InputError, RacksideError
from edge.model.measurements import Conditions, Sample, Standard
from edge.model.packing import pack, unpack
from edge.model.results import Value

MOST_CASES, MOST_BYTES = 3, 200_000
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 1e-6, 1e-9
# Some forms of a method need these. Any plausible value serves: a case tests the arithmetic.
CONDITIONS = (
    Conditions(density=0.7),
    Conditions(strength_pct=40.0),
    Conditions(strength_pct=40.0, pentanol_mg_l=100.0),
)


class CheckCase(Struct, frozen=True):
    """`sample` is packed, then in base 64. `values` are given even where `reasons` are grave."""

    name: str
    sample: str
    values: tuple[Value, ...]
    reasons: tuple[str, ...]

    def unpacked(self) -> Sample:
        sample: Sample = unpack(base64.b64decode(self.sample), Sample)
        return sample


def samples_among(
    method: Method[Any, Any], model: Any, standards: Sequence[Standard]
) -> list[Sample]:
    """The richest, the middle and the leanest."""
    ranked = sorted(standards, key=lambda each: -sum(k.value for k in each.known.values()))
    chosen = [ranked[n] for n in dict.fromkeys((0, len(ranked) // 2, len(ranked) - 1))]
    conditions = _needed_conditions(method, model, chosen[0])
    return [Sample(each.name, (each.measurement,), conditions) for each in chosen]


def _needed_conditions(method: Method[Any, Any], model: Any, standard: Standard) -> Conditions:
    offered = (each for each in CONDITIONS if each.given().keys() <= method.conditions)
    for conditions in (Conditions(), *offered):
        with suppress(InputError):
            method.evaluate(model, Sample(standard.name, (standard.measurement,), conditions))
            return conditions
    return Conditions()


def cases_of(
    method: Method[Any, Any], model: Any, samples: Sequence[Sample]
) -> tuple[CheckCase, ...]:
    """Long traces stop at the first, to keep the file small."""
    cases: list[CheckCase] = []
    for sample in samples[:MOST_CASES]:
        packed = base64.b64encode(pack(sample)).decode()
        if cases and len(packed) + sum(len(each.sample) for each in cases) > MOST_BYTES:
            break
        cases.append(CheckCase(sample.name, packed, *_answers(method, model, sample)))
    return tuple(cases)


def failed_case(method: Method[Any, Any], model: Any, cases: Sequence[CheckCase]) -> str | None:
    """The name of the first that comes out otherwise here."""

    def differs(case: CheckCase, values: Sequence[Value], reasons: tuple[str, ...]) -> bool:
        return reasons != case.reasons or not are_same(values, case.values)

    return _first_that(differs, method, model, cases)


def moved_case(method: Method[Any, Any], model: Any, cases: Sequence[CheckCase]) -> str | None:
    """The name of the first that corrected numerics move by more than the repeatability."""

    def has_moved(case: CheckCase, values: Sequence[Value], _reasons: tuple[str, ...]) -> bool:
        now = {(each.name, each.unit): each.value for each in values}
        return any(
            _has_moved(method, then, now.get((then.name, then.unit))) for then in case.values
        )

    return _first_that(has_moved, method, model, cases)


def _first_that(
    fails: Callable[[CheckCase, Sequence[Value], tuple[str, ...]], bool],
    method: Method[Any, Any],
    model: Any,
    cases: Sequence[CheckCase],
) -> str | None:
    """A case that cannot be worked out at all fails too."""
    for case in cases:
        try:
            values, reasons = _answers(method, model, case.unpacked())
        except (RacksideError, ValueError):
            return case.name
        if fails(case, values, reasons):
            return case.name
    return None


def _has_moved(method: Method[Any, Any], then: Value, now: float | None) -> bool:
    if then.value is None:
        return False
    rounding = RELATIVE_TOLERANCE * abs(then.value) + ABSOLUTE_TOLERANCE
    return now is None or abs(now - then.value) > method.numerics.repeatability(then) + rounding


def are_same(values: Sequence[Value], others: Sequence[Value]) -> bool:
    """To within what another processor's rounding can explain."""
    return len(values) == len(others) and all(map(_is_same, values, others))


def _is_same(one: Value, other: Value) -> bool:
    if (one.name, one.unit) != (other.name, other.unit):
        return False
    if one.value is None or other.value is None:
        return one.value is other.value
    return math.isclose(
        one.value, other.value, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE
    )


def _answers(
    method: Method[Any, Any], model: Any, sample: Sample
) -> tuple[tuple[Value, ...], tuple[str, ...]]:
    assessment = method.evaluate(model, sample)
    return tuple(assessment.values), tuple(sorted({each.code for each in assessment.reasons}))
