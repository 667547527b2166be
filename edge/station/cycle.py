"""One pass of the measuring thread's work, and what it leaves to be said in the status."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from edge.instruments.instrument import Health, Instrument, OnProgress, Taken
from edge.model.checks import Purpose
from edge.model.errors import CancelledError, DiskFullError, RacksideError, RunLostError, StoreError
from edge.model.measurements import Sample
from edge.model.results import invalid
from edge.records.audit import STATION
from edge.records.records import Records
from edge.station.judging import Judged, commit, judge
from edge.station.orders import Order, material_order
from edge.station.streams import Stream
from edge.store.retention import Retention

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Equipment:
    instrument: Instrument
    streams: tuple[Stream, ...]


class Cycle:
    """Whatever fails here becomes `problem` or `health`; nothing is raised."""

    def __init__(
        self,
        records: Records,
        equipment: Equipment,
        retention: Retention,
        on_stored: Callable[[Order], None],
    ) -> None:
        self.health = Health()
        # Why the last measurement or background failed, until one succeeds.
        self.problem = ""
        # Each stream's last `seq` since the start, and when it was measured by the monotonic clock.
        self.measured_at: dict[str, tuple[int, float]] = {}
        # Streams whose last result is of the sample before the one that somebody has asked for.
        self.superseded: set[str] = set()
        self._records, self._retention, self._on_stored = records, retention, on_stored
        self._instrument, self._streams = equipment.instrument, equipment.streams
        self._unstored: tuple[Judged, float] | None = None

    @property
    def holds_a_result(self) -> bool:
        """One that the database has refused. Nothing is measured until it is stored."""
        return self._unstored is not None

    def check(self) -> Stream | None:
        """Look at the instrument. Gives the stream of a measurement that it has ready."""
        was_down, source = self.health.failure, None
        try:
            self.health = self._instrument.check()
            source = self._instrument.waiting()
        except Exception as error:  # noqa: BLE001 - the station stays up and says so
            self.health = Health(failure=cause_of(error))
        if self.health.failure not in ("", was_down):
            log.error(self.health.failure)
        if was_down and not self.health.failure:
            self.problem = ""
        return next((each for each in self._streams if source and each.name == source.name), None)

    def take_background(self, on_progress: OnProgress) -> None:
        with self._reported("The background failed."):
            self._instrument.take_background(on_progress)

    def measure(self, order: Order, on_progress: OnProgress) -> None:
        if order.check is None and order.operator != STATION:
            self.superseded.add(order.stream.name)
        with self._reported("The last measurement gave no result."):
            try:
                taken = self._instrument.measure(order.source(self._records), on_progress)
            except RunLostError as error:
                lost = Sample("", (), simulated=self._instrument.simulated)
                reason = invalid("run-lost", f"{error} Then measure again.")
                self._judge(order, Taken(lost, (reason,)))
                self.store()
                raise
            try:
                self._judge(order, taken)
            except StoreError:
                raise
            except Exception as error:
                self._instrument.settle(cause_of(error))
                if not taken.receipt:
                    raise
        self.store()

    def store(self) -> None:
        if self._unstored is None:
            return
        judged, measured_at = self._unstored
        with self._reported("A result is waiting to be stored."):
            try:
                self._commit_making_room(judged, measured_at)
            except StoreError:
                raise
            except Exception as error:
                # Waiting would not help, and would stop the station for good.
                self._settle(cause_of(error))
                raise
            self._settle("")
            self._on_stored(judged.order)

    @contextmanager
    def _reported(self, lead: str) -> Iterator[None]:
        try:
            yield
        except CancelledError:
            pass
        except Exception as error:  # noqa: BLE001 - the station stays up and says so
            problem = f"{lead} {cause_of(error)}"
            if problem != self.problem:
                log.error(problem)
            self.problem = problem
        else:
            self.problem = ""

    def _judge(self, order: Order, taken: Taken) -> None:
        """A sample that has a QC material's name is a run of it, never a load's result."""
        material = self._records.materials.find(order.request.sample or taken.sample.name)
        is_qc = material and material.purpose is Purpose.QC and material.slot == order.stream.slot
        if material and is_qc and order.check is None:
            order = material_order(self._records, [order.stream], material, order.operator)
        self._unstored = (judge(self._records, order, taken), time.monotonic())

    def _settle(self, refusal: str) -> None:
        self._unstored = None
        self._instrument.settle(refusal)

    def _commit_making_room(self, judged: Judged, measured_at: float) -> None:
        try:
            self._commit(judged, measured_at)
        except DiskFullError:
            self._retention.make_room_now()
            self._commit(judged, measured_at)

    def _commit(self, judged: Judged, measured_at: float) -> None:
        with self._records.store.transaction():
            stored = commit(self._records, judged)
            if stored.check is None:
                self.measured_at[stored.stream] = (stored.seq, measured_at)
                self.superseded.discard(stored.stream)


def cause_of(error: Exception) -> str:
    return str(error) if isinstance(error, RacksideError) else f"A fault in Rackside: {error!r}."
