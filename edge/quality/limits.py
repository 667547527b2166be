"""Comparing a valid result with a product's limits."""

from collections.abc import Callable, Sequence

from edge.model.checks import Limit, LimitCheck, Verdict
from edge.model.quantities import key_of
from edge.model.results import Result, Validity, Value

Margin = Callable[[Value], float]


def value_called(name: str, values: Sequence[Value]) -> Value | None:
    return next((each for each in values if key_of(each.name) == key_of(name)), None)


def check_limits(result: Result, limits: Sequence[Limit], margin: Margin) -> tuple[LimitCheck, ...]:
    """A result that is not valid gets the limits, and no verdicts."""
    values = result.values if result.validity is Validity.VALID else ()
    return tuple(_check(each, value_called(each.analyte, values), margin) for each in limits)


def overall(checks: Sequence[LimitCheck]) -> Verdict | None:
    """A limit that could not be checked rules out everything but a fail."""
    verdicts = {each.verdict for each in checks}
    if Verdict.FAIL in verdicts:
        return Verdict.FAIL
    if None in verdicts or not verdicts:
        return None
    return Verdict.BORDERLINE if Verdict.BORDERLINE in verdicts else Verdict.PASS


def _check(limit: Limit, value: Value | None, margin_of: Margin) -> LimitCheck:
    if value and (ceiling := value.less_than) is not None:
        return LimitCheck(limit.analyte, limit.low, limit.high, 0.0, _when_below(limit, ceiling))
    if value and (floor := value.more_than) is not None:
        return LimitCheck(limit.analyte, limit.low, limit.high, 0.0, _when_above(limit, floor))
    if value is None or value.value is None:
        return LimitCheck(limit.analyte, limit.low, limit.high)
    margin, room = margin_of(value), []
    if limit.low is not None:
        room.append(value.value - limit.low)
    if limit.high is not None:
        room.append(limit.high - value.value)
    if min(room) < -margin:
        verdict = Verdict.FAIL
    else:
        verdict = Verdict.PASS if min(room) > margin else Verdict.BORDERLINE
    return LimitCheck(limit.analyte, limit.low, limit.high, margin, verdict)


def _when_below(limit: Limit, ceiling: float) -> Verdict:
    """For a value that may be anything from 0 to `ceiling`."""
    low = limit.low or 0.0
    if low >= ceiling:
        return Verdict.FAIL
    is_covered = low <= 0 and (limit.high is None or limit.high >= ceiling)
    return Verdict.PASS if is_covered else Verdict.BORDERLINE


def _when_above(limit: Limit, floor: float) -> Verdict:
    """For a value that may be anything above `floor`."""
    if limit.high is not None:
        return Verdict.FAIL if limit.high <= floor else Verdict.BORDERLINE
    return Verdict.PASS if (limit.low or 0.0) <= floor else Verdict.BORDERLINE
