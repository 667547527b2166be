"""The running analyzer. One thread measures; nobody sees a result before it is committed."""

import threading
import time
from dataclasses import dataclass

from edge.instruments.instrument import BACKGROUND, MEASURING, Instrument
from edge.model.errors import CancelledError, NotReadyError
from edge.records.audit import STATION
from edge.records.records import Records
from edge.station.check_schedule import CheckSchedule
from edge.station.current import Current
from edge.station.cycle import Cycle, Equipment, cause_of
from edge.station.housekeeping import Housekeeping
from edge.station.monitor import Monitor
from edge.station.orders import Order, Request, order_for
from edge.station.outbox import Outbox
from edge.station.standing import standing_of
from edge.station.status import Progress, Status
from edge.station.streams import Schedule, Stream
from edge.store.retention import Retention, Room

# What waits, and could not be stored, is tried again after this long.
RETRY_S = 1.0
# An idle station looks this often for what a command has changed, and for checks that are due.
LOOK_S = 2.0
WAITING = "waiting"


@dataclass(frozen=True)
class NotSetUp:
    """In place of equipment: the station still runs, to say what it lacks and to send results."""

    problem: str


@dataclass
class _Task:
    """Without an order it is a background."""

    order: Order | None
    step: str = MEASURING
    share: float = 0.0
    is_cancelled: bool = False

    def progress(self) -> Progress:
        order, share = self.order, round(self.share, 2)
        if order is None:
            return Progress(None, self.step, share)
        purpose, request = order.check.purpose if order.check else None, order.request
        name = request.sample or request.ticket or request.truck or request.tank
        return Progress(
            order.stream.name, self.step, share, purpose, name, order.operator != STATION
        )

    def on_progress(self, step: str, share: float) -> None:
        self.step, self.share = step, share
        if self.is_cancelled:
            raise CancelledError


class Station:
    def __init__(
        self,
        records: Records,
        equipment: Equipment | NotSetUp,
        room: Room | None = None,
        uplink: str = "mqtt",
    ) -> None:
        self.name, self.records = records.station, records
        self.outbox = Outbox(records.store, uplink)
        # What other parts of the program want said in the status, each under its own key.
        self.troubles: dict[str, str] = {}
        self._not_set_up = equipment.problem if isinstance(equipment, NotSetUp) else ""
        if isinstance(equipment, NotSetUp):
            equipment = Equipment(Instrument(), ())
        self.instrument, self.streams = equipment.instrument, equipment.streams
        self.stream_names = tuple(each.name for each in self.streams)
        retention = Retention(records.store, room or Room())
        self._checks = CheckSchedule(records, self.streams)
        self._cycle = Cycle(records, equipment, retention, self._on_stored)
        self._monitor = Monitor(
            records, equipment, self._cycle, self.outbox, self._not_set_up, self._troubles
        )
        self._housekeeping = Housekeeping(
            records, retention, self.outbox, self._monitor.alarm_causes
        )
        self._changed = threading.Condition()
        self._task: _Task | None = None
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="measuring")

    def start(self) -> None:
        self._thread.start()
        self._housekeeping.start()

    def stop(self) -> None:
        """A measurement under way is cancelled, since a GC's could take an hour."""
        with self._changed:
            self._stopping = True
            self.cancel()
        self._housekeeping.stop()
        self._thread.join()

    def is_alive(self) -> bool:
        return self._thread.is_alive()

    def holds_a_result(self) -> bool:
        return self._cycle.holds_a_result

    def request(self, request: Request, by: str) -> None:
        """Start a measurement and return at once. A second tap never queues another.

        An analyzer that measures by itself cannot be started: the request is for its next sample.
        """
        if self._not_set_up:
            raise NotReadyError(self._not_set_up)
        order = order_for(self.records, self.streams, request, by)
        self._begin(_Task(order, MEASURING if self.instrument.takes_requests else WAITING))

    def request_background(self) -> None:
        if not self.instrument.has_background:
            raise NotReadyError(
                self._not_set_up or "This instrument takes no background from here."
            )
        self._begin(_Task(None, BACKGROUND))

    def cancel(self) -> None:
        """A cancelled measurement leaves no result. With none under way, nothing happens."""
        with self._changed:
            if self._task and self._task.step == WAITING:
                self._task = None
            elif self._task:
                self._task.is_cancelled = True
            self._changed.notify()

    def current(self, stream_name: str = "") -> Current:
        """The last result of that stream, or else of any."""
        return self._monitor.current(stream_name)

    def status(self) -> Status:
        # Read first: once it says idle, the result and any problem are already in place.
        task = self._task
        return self._monitor.status(task.progress() if task else None)

    def _troubles(self) -> list[str]:
        return [*self.troubles.values(), self._housekeeping.advice]

    def _on_stored(self, order: Order) -> None:
        self.outbox.on_new_entry()
        self._checks.after(order)

    def _begin(self, task: _Task) -> None:
        with self._changed:
            if self._task is not None:
                raise NotReadyError("A measurement is under way. Wait for it to finish.")
            if self._cycle.holds_a_result:
                raise NotReadyError(self._cycle.problem)
            self._task = task
            self._changed.notify()

    def _run(self) -> None:
        schedule = Schedule(
            self.streams if self.instrument.takes_requests else (), time.monotonic()
        )
        try:
            waiting = self._cycle.check()
            while not self._stopping:
                task = self._next_task_or_none(schedule, waiting)
                if task and task.order:
                    self._cycle.measure(task.order, task.on_progress)
                elif task:
                    self._cycle.take_background(task.on_progress)
                waiting = self._cycle.check()
                with self._changed:
                    self._task = None if self._task is task else self._task
        finally:
            self.instrument.close()

    def _next_task_or_none(self, schedule: Schedule, waiting: Stream | None) -> _Task | None:
        """A database that fails must not end the thread."""
        try:
            if not self._cycle.holds_a_result:
                task = self._next_task(schedule, waiting)
                self.troubles.pop("schedule", None)
                return task
        except Exception as error:  # noqa: BLE001 - the station stays up and says so
            self.troubles["schedule"] = cause_of(error)
        with self._changed:
            self._changed.wait_for(lambda: self._stopping, RETRY_S)
        self._cycle.store()
        return None

    def _next_task(self, schedule: Schedule, waiting: Stream | None) -> _Task | None:
        """Wait for a tap, for the schedule, or until the instrument is to be checked."""
        with self._changed:
            can_start = self.instrument.takes_requests and not self._cycle.health.failure
            if self._task is None and can_start and (check := self._checks.take()):
                self._task = _Task(check)
            usable = [] if self._is_asked() else self._usable()
            self._changed.wait_for(self._is_asked, self._wait_s(schedule.next_due(usable), waiting))
            if self._stopping:
                return None
            if waiting:
                return self._for_arrival(waiting)
            if self._task is None and (stream := schedule.take(usable, time.monotonic())):
                self._task = _Task(Order(stream, Request()))
            return self._task if self._is_asked() else None

    def _for_arrival(self, stream: Stream) -> _Task:
        """A request that waits is for its own stream's sample, not for another's."""
        task, unasked = self._task, _Task(Order(stream, Request()))
        if task is None:
            self._task = unasked
        elif not task.order or task.order.stream is stream:
            task.step = MEASURING if task.order else task.step
            return task
        return unasked

    def _is_asked(self) -> bool:
        return self._stopping or (self._task is not None and self._task.step != WAITING)

    def _usable(self) -> list[Stream]:
        return [
            s for s in self.streams if s.interval_s and not standing_of(self.records, s).problem
        ]

    def _wait_s(self, due: float | None, waiting: Stream | None) -> float:
        if waiting:
            return RETRY_S if self._cycle.problem else 0.0
        until_due_s = LOOK_S if due is None else due - time.monotonic()
        return min(LOOK_S, self.instrument.check_every_s or LOOK_S, until_due_s)
