"""What has come to light about results since they were stored. They themselves never change."""

from msgspec import Struct

from edge.model.checks import LimitCheck
from edge.model.quantities import key_of
from edge.model.results import StoredResult, Validity, Value, validity_of


class Doubt(Struct, frozen=True, kw_only=True):
    """It bears on each result that meets all of its conditions. A null or empty one is met.

    `first` and `last` bound the result's `seq`, or the one that it `revises`.
    """

    code: str
    first: int | None = None
    last: int | None = None
    streams: tuple[str, ...] = ()
    calibration: str = ""
    # The one result that it is about, without that result's revisions.
    seq: int | None = None

    def bears_on(self, result: StoredResult) -> bool:
        numbers = (result.seq, result.revises or result.seq)
        return (
            any((self.first or 0) <= each <= (self.last or each) for each in numbers)
            and (not self.streams or result.stream in self.streams)
            and self.calibration in ("", result.calibration)
            and self.seq in (None, result.seq)
        )


def contradicts(revision: StoredResult, earlier: StoredResult) -> bool:
    """Whether the same sample now has another outcome.

    What the station had against either, such as an overdue QC, says nothing about the sample.
    """
    if _methods_word(revision) is not _methods_word(earlier):
        return True
    if revision.verdict and earlier.verdict and revision.verdict is not earlier.verdict:
        return True
    revised = {each.name: each for each in revision.values if each.text}
    limits = {key_of(each.analyte): each for each in earlier.limits}
    return any(
        _differ(each, revised[each.name], limits.get(key_of(each.name)))
        for each in earlier.values
        if each.text and each.name in revised
    )


def _methods_word(result: StoredResult) -> Validity:
    return validity_of(each for each in result.reasons if each.code not in result.added_reasons)


def _differ(earlier: Value, revised: Value, limit: LimitCheck | None) -> bool:
    """Where nothing says how far a value may move, any change in what is reported counts."""
    allowed = earlier.uncertainty or (limit.margin if limit else 0.0)
    if earlier.value is None or revised.value is None or not allowed:
        return earlier.text != revised.text
    low, high = sorted((earlier.value, revised.value))
    bounds = (limit.low, limit.high) if limit else ()
    return high - low > allowed or any(each is not None and low < each < high for each in bounds)
