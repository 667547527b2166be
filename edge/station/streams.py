"""A station's streams: what each carries, how it is judged, and when it is due."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from msgspec.structs import replace

from edge.calibration.calibration import Calibration
from edge.instruments.instrument import Source, Taken
from edge.model.errors import InputError
from edge.model.measurements import Conditions, Sample
from edge.model.results import Finished, Note, Reason, Result, Validity, Value, validity_of

AS_REPORTED = "as-reported"
NOT_CHECKED = Note(AS_REPORTED, "The analyzer worked this out itself. Rackside has not checked it.")


@dataclass(frozen=True)
class Stream:
    """It has no calibration if its analyzer gives finished values, or if there is a `problem`."""

    source: Source
    calibration: Calibration | None
    product: str = ""
    interval_s: float | None = None
    conditions: Conditions = dataclasses.field(default_factory=Conditions)
    problem: str = ""
    stale_s: float | None = None

    @property
    def name(self) -> str:
        return self.source.name

    def with_conditions(self, sample: Sample) -> Sample:
        return replace(sample, conditions=self.conditions.over(sample.conditions))

    def judge(self, taken: Taken, now: datetime) -> Result:
        """A sample that has no measurements was lost, and `taken.reasons` says how."""
        sample, calibration = taken.sample, self.calibration
        if calibration is None or not sample.measurements:
            return self._uncalibrated(sample, taken.reasons)
        overdue = calibration.overdue(now)
        result = calibration.analyze(sample, [*taken.reasons, *filter(None, [overdue])])
        return replace(result, notes=(*result.notes, *taken.notes))

    def _uncalibrated(self, sample: Sample, reasons: Sequence[Reason]) -> Result:
        finished = [each for each in sample.measurements if isinstance(each, Finished)]
        if len(finished) != len(sample.measurements):
            raise InputError(self.problem or f"The stream {self.name} needs a calibration.")
        values, validity = tuple(v for each in finished for v in each.values), validity_of(reasons)
        if validity is Validity.INVALID:
            values = tuple(Value.withheld(each.name, each.unit) for each in values)
        calibration = self.calibration
        return Result(
            sample=sample.name,
            method=calibration.content.method if calibration else AS_REPORTED,
            calibration=calibration.id if calibration else "",
            validity=validity,
            reasons=tuple(dict.fromkeys(reasons)),
            values=values,
            notes=(NOT_CHECKED,) * bool(values),
            simulated=sample.simulated,
        )


class Schedule:
    """Times are monotonic. Each stream with an interval is first due at once."""

    def __init__(self, streams: Sequence[Stream], now: float) -> None:
        self._streams = {s.name: s for s in streams if s.interval_s and not s.problem}
        self._due = dict.fromkeys(self._streams, now)

    def next_due(self) -> float | None:
        return min(self._due.values(), default=None)

    def take(self, now: float) -> Stream | None:
        """The stream that has waited longest, so that a slow one starves no other."""
        overdue = [name for name, due in self._due.items() if due <= now]
        if not overdue:
            return None
        stream = self._streams[min(overdue, key=lambda name: self._due[name])]
        interval_s = stream.interval_s or 0.0
        # After a stall, carry on from now instead of catching up in a burst.
        self._due[stream.name] = max(self._due[stream.name] + interval_s, now + interval_s / 2)
        return stream
