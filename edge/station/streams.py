"""A station's streams: what each carries, and when it is due."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from edge.config.station import MAIN
from edge.instruments.drivers import BLANK_HOURS
from edge.instruments.instrument import Source
from edge.intake.orders import EXPIRE_S
from edge.model.measurements import Conditions


@dataclass(frozen=True)
class Stream:
    """`slot` names its calibration and its QC state. With `gives_values` it has no calibration."""

    source: Source
    slot: str = MAIN
    product: str = ""
    interval_s: float | None = None
    conditions: Conditions = dataclasses.field(default_factory=Conditions)
    stale_s: float | None = None
    gives_values: bool = False
    expire_s: float = EXPIRE_S
    blank_hours: float = BLANK_HOURS

    @property
    def name(self) -> str:
        return self.source.name


class Schedule:
    """Times are monotonic. Each stream with an interval is first due at once."""

    def __init__(self, streams: Sequence[Stream], now: float) -> None:
        self._due = {each.name: now for each in streams if each.interval_s}

    def next_due(self, usable: Sequence[Stream]) -> float | None:
        return min(
            (self._due[each.name] for each in usable if each.name in self._due), default=None
        )

    def take(self, usable: Sequence[Stream], now: float) -> Stream | None:
        """The stream that has waited longest, so that a slow one starves no other."""
        overdue = [each for each in usable if self._due.get(each.name, now + 1) <= now]
        if not overdue:
            return None
        stream = min(overdue, key=lambda each: self._due[each.name])
        interval_s = stream.interval_s or 0.0
        # After a stall, carry on from now instead of catching up in a burst.
        self._due[stream.name] = max(self._due[stream.name] + interval_s, now + interval_s / 2)
        return stream
