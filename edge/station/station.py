"""The running analyzer. One thread measures; nobody sees a result before it is committed."""

import logging
import threading
import time
from dataclasses import dataclass
from datetime import UTC, datetime

from msgspec.structs import replace

from edge.calibration.calibration import Calibration
from edge.instruments.instrument import Instrument
from edge.model.errors import InputError, NotReadyError, RacksideError
from edge.model.results import StoredResult
from edge.station.outbox import Outbox
from edge.station.status import Ne107, Status
from edge.store.results import ResultStore

MAX_SAMPLE_NAME = 100

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Equipment:
    instrument: Instrument
    calibration: Calibration


@dataclass(frozen=True)
class NotSetUp:
    """In place of equipment: the station still runs, to say what it lacks and to send results."""

    problem: str


class Station:
    def __init__(
        self,
        name: str,
        store: ResultStore,
        equipment: Equipment | NotSetUp,
        interval_s: float | None = None,
    ) -> None:
        self.name = name
        self.outbox = Outbox(store, "mqtt")
        self._store = store
        self._equipment = equipment
        self._interval_s = interval_s
        self._problem = equipment.problem if isinstance(equipment, NotSetUp) else ""
        self._changed = threading.Condition()
        # The sample being measured or about to be; "" lets the instrument name it.
        self._sample_name: str | None = None
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="measuring")

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """A measurement under way is finished and stored first."""
        with self._changed:
            self._stopping = True
            self._changed.notify()
        self._thread.join()

    def request_measurement(self, sample_name: str = "") -> None:
        """Start a measurement and return at once. A second tap never queues another."""
        sample_name = " ".join(sample_name.split())
        if len(sample_name) > MAX_SAMPLE_NAME or not sample_name.isprintable():
            raise InputError(
                f"A sample's name may have up to {MAX_SAMPLE_NAME} printable characters. "
                "Enter a shorter or plainer one."
            )
        if isinstance(self._equipment, NotSetUp):
            raise NotReadyError(self._equipment.problem)
        with self._changed:
            if self._sample_name is not None:
                raise NotReadyError("A measurement is under way. Wait for it to finish.")
            self._sample_name = sample_name
            self._changed.notify()

    def results_after(self, seq: int, limit: int) -> list[StoredResult]:
        return self._store.after(seq, limit)

    def latest_results(self, limit: int) -> list[StoredResult]:
        return self._store.latest(limit)

    def status(self) -> Status:
        # Read first: once it says idle, the result and any problem are already in place.
        measuring = self._sample_name is not None
        equipment = self._equipment if isinstance(self._equipment, Equipment) else None
        content = equipment.calibration.content if equipment else None
        return Status(
            station=self.name,
            simulated=equipment is not None
            and (equipment.instrument.simulated or equipment.calibration.content.simulated),
            method=content.method if content else None,
            calibration=equipment.calibration.id if equipment else None,
            ne107=Ne107.FAILURE if self._problem else Ne107.NORMAL,
            problem=self._problem,
            can_measure=equipment is not None,
            measuring=measuring,
            last_seq=self._store.last_seq(),
            uplink=self.outbox.status(),
        )

    def _run(self) -> None:
        if not isinstance(self._equipment, Equipment):
            return
        due = time.monotonic() if self._interval_s else None
        while (sample_name := self._next_sample(due)) is not None:
            if due is not None and self._interval_s and time.monotonic() >= due:
                # After a stall, carry on from now instead of catching up in a burst.
                due = max(due + self._interval_s, time.monotonic() + self._interval_s / 2)
            self._measure_or_report(self._equipment, sample_name)
            with self._changed:
                self._sample_name = None

    def _next_sample(self, due: float | None) -> str | None:
        """Wait for a tap or for the schedule. None means that the station is stopping."""
        with self._changed:
            timeout = None if due is None else due - time.monotonic()
            self._changed.wait_for(lambda: self._stopping or self._sample_name is not None, timeout)
            if self._stopping:
                return None
            self._sample_name = self._sample_name or ""
            return self._sample_name

    def _measure_or_report(self, equipment: Equipment, sample_name: str) -> None:
        try:
            self._measure(equipment, sample_name)
        except Exception as error:  # noqa: BLE001 - whatever fails, the station stays up and says so
            cause = (
                error if isinstance(error, RacksideError) else f"A fault in Rackside: {error!r}."
            )
            problem = f"The last measurement gave no result. {cause}"
            if problem != self._problem:
                log.error(problem)
            self._problem = problem
        else:
            self._problem = ""

    def _measure(self, equipment: Equipment, sample_name: str) -> None:
        sample = equipment.instrument.measure()
        sample = replace(sample, name=sample_name or sample.name)
        now = datetime.now(UTC)
        overdue = equipment.calibration.overdue(now)
        result = equipment.calibration.analyze(sample, [overdue] if overdue else [])
        stamp = now.isoformat(timespec="milliseconds").replace("+00:00", "Z")
        self._store.add(result, sample, station=self.name, time=stamp)
        self.outbox.on_new_result()
