"""Whether a stream's last result is current: the sixth of the rules in `matching.py`."""

from msgspec import Struct
from msgspec.structs import replace

from edge.intake.arrivals import Arrival
from edge.intake.moments import Moment


class Latest(Struct, frozen=True):
    """What a stream has last seen. It is stored with each order and arrival that changes it.

    `seq` is its last result, whose sample was acquired from `acquired` until `finished`. `event` is
    the latest order or arrival for a load. `problem` says why that one will get no result.
    """

    seq: int = 0
    acquired: Moment | None = None
    finished: Moment | None = None
    event: Moment | None = None
    is_current: bool = False
    problem: str = ""

    def is_later_than(self, moment: Moment) -> bool:
        return self.event is not None and moment.precedes(self.event)

    def after_order(self, made: Moment) -> "Latest":
        return replace(self, event=made, is_current=False, problem="")

    def after_arrival(self, moment: Moment, problem: str = "") -> "Latest":
        """For one that has no result yet, or never will."""
        if self.is_later_than(moment):
            return self
        return replace(self, event=moment, is_current=False, problem=problem)

    def after_result(self, seq: int, arrival: Arrival, *, is_overtaken: bool) -> "Latest":
        """`is_overtaken` tells of an order or an arrival that waits, and is not this result's."""
        acquired, finished = arrival.acquired, arrival.finished_at
        if self.is_later_than(acquired):
            return replace(self, seq=seq, acquired=acquired, finished=finished, is_current=False)
        return Latest(seq, acquired, finished, event=acquired, is_current=not is_overtaken)
