"""Points in a station's life, in an order that a wrong or a corrected clock cannot change."""

from typing import Self

from msgspec import Struct
from msgspec.structs import replace

# However wrong the clock is, a later start of the machine comes after an earlier one.
SHORTEST_OUTAGE_S = 0.001


class Moment(Struct, frozen=True):
    """A reading of the station's clocks, or a time `earlier_s` before that reading.

    `boot` counts the machine's starts, and `monotonic_s` runs within one of them. `time_s` is the
    date, by the clock that does not go back. With `is_vague`, the event happened at this moment or
    at an unknown time before it.
    """

    boot: int
    monotonic_s: float
    time_s: float
    is_trusted: bool
    earlier_s: float = 0.0
    is_vague: bool = False

    def earlier_by(self, seconds: float) -> Self:
        return replace(self, earlier_s=self.earlier_s + seconds)

    def seconds_after(self, other: "Moment") -> float:
        """Across a start of the machine it may be too little: an outage can go unseen."""
        if self.boot == other.boot:
            between_s = self.monotonic_s - other.monotonic_s
        elif self.boot > other.boot:
            between_s = max(self.time_s - other.time_s, SHORTEST_OUTAGE_S)
        else:
            between_s = min(self.time_s - other.time_s, -SHORTEST_OUTAGE_S)
        return between_s - self.earlier_s + other.earlier_s

    def precedes(self, other: "Moment") -> bool:
        return other.seconds_after(self) > 0

    def age_s(self, now: "Moment") -> float | None:
        """None where it cannot be known."""
        is_measurable = self.boot == now.boot or (self.is_trusted and now.is_trusted)
        return max(now.seconds_after(self), 0.0) if is_measurable and not self.is_vague else None
