"""The running analyzer. One thread measures; nobody sees a result before it is committed."""

import threading
import time
from dataclasses import dataclass
from datetime import datetime

from msgspec.structs import replace

from edge.instruments.instrument import BACKGROUND, MEASURING, Health, Instrument
from edge.model.errors import CancelledError, InputError, NotReadyError, StoreError
from edge.model.results import StoredResult
from edge.station.current import Current, stale_after_s
from edge.station.cycle import Cycle, Equipment
from edge.station.housekeeping import Housekeeping
from edge.station.outbox import Outbox
from edge.station.records import Records
from edge.station.status import LinkState, Ne107, Progress, Status, StreamStatus, UplinkStatus
from edge.station.streams import Schedule, Stream
from edge.store.retention import Retention, Room

MAX_SAMPLE_NAME = 100
# What waits, and could not be stored, is tried again after this long.
RETRY_S = 1.0


@dataclass(frozen=True)
class NotSetUp:
    """In place of equipment: the station still runs, to say what it lacks and to send results."""

    problem: str


@dataclass
class _Task:
    """Without a stream it is a background. An empty name lets the instrument name the sample."""

    stream: Stream | None
    sample_name: str = ""
    step: str = MEASURING
    share: float = 0.0
    is_cancelled: bool = False

    def progress(self) -> Progress:
        return Progress(self.stream.name if self.stream else None, self.step, round(self.share, 2))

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
        self._store = records.store
        self._not_set_up = equipment.problem if isinstance(equipment, NotSetUp) else ""
        if isinstance(equipment, NotSetUp):
            equipment = Equipment(Instrument(), ())
        self._instrument, self._streams = equipment.instrument, equipment.streams
        self.stream_names = tuple(each.name for each in self._streams)
        retention = Retention(records.store, room or Room())
        self._cycle = Cycle(records, equipment, retention, self._tell_uplink)
        self._housekeeping = Housekeeping(records, retention, self.outbox, self._alarm_causes)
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
            self._changed.notify()
        self._housekeeping.stop()
        self._thread.join()

    def request_measurement(self, sample_name: str = "", stream_name: str = "") -> None:
        """Start a measurement and return at once. A second tap never queues another."""
        sample_name = " ".join(sample_name.split())
        if len(sample_name) > MAX_SAMPLE_NAME or not sample_name.isprintable():
            raise InputError(
                f"A sample's name may have up to {MAX_SAMPLE_NAME} printable characters. "
                "Enter a shorter or plainer one."
            )
        if self._not_set_up:
            raise NotReadyError(self._not_set_up)
        if not self._instrument.takes_requests:
            raise NotReadyError("This analyzer measures by itself. Start the run there.")
        self._request(_Task(self._stream_called(stream_name), sample_name))

    def request_background(self) -> None:
        if not self._instrument.has_background:
            raise NotReadyError(
                self._not_set_up or "This instrument takes no background from here."
            )
        self._request(_Task(None, step=BACKGROUND))

    def cancel(self) -> None:
        """A cancelled measurement leaves no result. With none under way, nothing happens."""
        if task := self._task:
            task.is_cancelled = True

    def results_after(self, seq: int, limit: int) -> list[StoredResult]:
        return self._store.results.after(seq, limit)

    def latest_results(self, limit: int) -> list[StoredResult]:
        return self._store.results.latest(limit)

    def current(self, stream_name: str = "") -> Current:
        """Of that stream, or else of any."""
        result = self._store.results.last_measured(stream_name)
        stream = next((s for s in self._streams if result and s.name == result.stream), None)
        if result is None or stream is None:
            return Current(result, None, is_stale=result is not None)
        age_s = self._age_s(result)
        is_old = age_s is None or age_s > stale_after_s(stream.stale_s, stream.interval_s)
        return Current(result, age_s, is_old or bool(self._failure(self._cycle.health)))

    def status(self) -> Status:
        """It has an answer even if the database has none."""
        # Read first: once it says idle, the result and any problem are already in place.
        task, health = self._task, self._cycle.health
        calibrations = [each.calibration for each in self._streams if each.calibration]
        age_s = health.background_age_s
        status = Status(
            station=self.name,
            simulated=self._instrument.simulated or any(c.content.simulated for c in calibrations),
            method=calibrations[0].content.method if calibrations else None,
            calibration=calibrations[0].id if calibrations else None,
            ne107=Ne107.FAILURE,
            problem="",
            can_measure=self._instrument.takes_requests and bool(self._usable()),
            measuring=task is not None,
            progress=task.progress() if task else None,
            background_age_min=None if age_s is None else int(age_s / 60),
            streams=tuple(map(_stream_status, self._streams)),
            last_seq=0,
            uplink=UplinkStatus(LinkState.DISCONNECTED, 0, ""),
            clock_trusted=False,
            alarms=(),
            heads={},
        )
        try:
            ne107, problem = self._condition(task, health)
            heads = {name: journal.head() for name, journal in self._store.journals.items()}
            return replace(
                status,
                ne107=ne107,
                problem=problem,
                last_seq=heads["results"].seq,
                uplink=self.outbox.status(),
                clock_trusted=self.records.clock.is_trusted(),
                alarms=self.records.alarms.listed(),
                heads=heads,
            )
        except StoreError as error:
            return replace(status, problem=str(error))

    def _age_s(self, result: StoredResult) -> float | None:
        seq, measured_at = self._cycle.measured_at.get(result.stream, (0, 0.0))
        if seq == result.seq:
            return time.monotonic() - measured_at
        clock = self.records.clock
        age_s = (clock.now() - datetime.fromisoformat(result.time)).total_seconds()
        return age_s if result.clock_trusted and clock.is_trusted() and age_s >= 0 else None

    def _failure(self, health: Health) -> str:
        unusable = "" if self._usable() else next((s.problem for s in self._streams), "")
        problems = (self._not_set_up, health.failure, self._cycle.problem, unusable)
        return next(filter(None, problems), self._store.database.problem)

    def _advice(self, health: Health) -> str:
        now = self.records.clock.at_least()
        overdue = (each.calibration.overdue(now) for each in self._streams if each.calibration)
        advice = (
            *(each.problem for each in self._streams),
            health.maintenance,
            *(each.message for each in overdue if each),
            *self.troubles.values(),
        )
        return next(filter(None, advice), "")

    def _condition(self, task: _Task | None, health: Health) -> tuple[Ne107, str]:
        if failure := self._failure(health):
            return Ne107.FAILURE, failure
        if task and task.step == BACKGROUND:
            return Ne107.FUNCTION_CHECK, ""
        advice = self._advice(health) or self._housekeeping.advice
        return Ne107.MAINTENANCE_REQUIRED if advice else Ne107.NORMAL, advice

    def _alarm_causes(self) -> dict[str, str]:
        health = self._cycle.health
        return {"failure": self._failure(health), "maintenance": self._advice(health)}

    def _tell_uplink(self) -> None:
        self.outbox.on_new_entry()

    def _usable(self) -> list[Stream]:
        return [each for each in self._streams if not each.problem]

    def _stream_called(self, name: str) -> Stream:
        """Among several, none is a default: the wrong one would pass a load by another's limits."""
        choices = [each for each in self._streams if name in ("", each.name)]
        if len(choices) != 1:
            names = ", ".join(each.name for each in self._streams)
            raise InputError(f"Choose one of the streams: {names}.")
        if choices[0].problem:
            raise NotReadyError(choices[0].problem)
        return choices[0]

    def _request(self, task: _Task) -> None:
        with self._changed:
            if self._task is not None:
                raise NotReadyError("A measurement is under way. Wait for it to finish.")
            if self._cycle.holds_a_result:
                raise NotReadyError(self._cycle.problem)
            self._task = task
            self._changed.notify()

    def _run(self) -> None:
        scheduled = self._streams if self._instrument.takes_requests else ()
        schedule = Schedule(scheduled, time.monotonic())
        try:
            waiting = self._cycle.check()
            while not self._stopping:
                if self._cycle.holds_a_result:
                    self._retry_storing()
                    waiting = self._cycle.check()
                    continue
                task = self._next_task(schedule, waiting)
                if task and task.stream:
                    self._cycle.measure(task.stream, task.sample_name, task.on_progress)
                elif task:
                    self._cycle.take_background(task.on_progress)
                waiting = self._cycle.check()
                if task:
                    self._task = None
        finally:
            self._instrument.close()

    def _retry_storing(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._stopping, RETRY_S)
        self._cycle.store()

    def _next_task(self, schedule: Schedule, waiting: Stream | None) -> _Task | None:
        """Wait for a tap, for the schedule, or until the instrument is to be checked."""
        due = schedule.next_due()
        waits_s = [self._instrument.check_every_s, None if due is None else due - time.monotonic()]
        if waiting:
            waits_s = [RETRY_S if self._cycle.problem else 0.0]
        timeout = min((each for each in waits_s if each is not None), default=None)
        with self._changed:
            self._changed.wait_for(lambda: self._stopping or self._task is not None, timeout)
            if self._stopping:
                return None
            if self._task is None and (stream := waiting or schedule.take(time.monotonic())):
                self._task = _Task(stream)
            return self._task


def _stream_status(stream: Stream) -> StreamStatus:
    calibration = stream.calibration.id if stream.calibration else None
    return StreamStatus(stream.name, stream.product, calibration, stream.problem)
