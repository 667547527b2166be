"""All that a station keeps, with the rules for changing it.

The running station and the commands each have one of these on the same database, and each sees
the other's changes at once.
"""

from datetime import datetime

from edge.model.errors import InputError
from edge.model.events import Kind
from edge.station.alarms import Alarms
from edge.station.audit import Audit
from edge.station.clock import TOLERANCE_S, Clock, System, stamp
from edge.station.layouts import Layouts
from edge.store.store import Store


class Records:
    def __init__(
        self, store: Store, station: str, system: System | None = None, *, has_battery: bool = False
    ) -> None:
        self.store, self.station = store, station
        self.clock = Clock(store, system or System(), has_battery=has_battery)
        self.audit = Audit(store, self.clock, station)
        self.alarms = Alarms(store, self.clock, self.audit)
        self.layouts = Layouts(store)

    def set_clock(self, now: datetime, by: str) -> None:
        was = self.clock.now()
        if self.clock.system.is_synchronised() and abs((now - was).total_seconds()) > TOLERANCE_S:
            raise InputError(
                "The clock follows a time server, which gives another time. "
                "Check the time and the time zone."
            )
        with self.store.transaction():
            self.clock.set(now)
            self.audit.record(Kind.CLOCK, by, f"Set the clock from {stamp(was)} to {stamp(now)}.")
