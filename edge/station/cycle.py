"""One pass of the measuring thread's work, and what it leaves to be said in the status."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from msgspec import structs

from edge.instruments.instrument import Health, Instrument, OnProgress, Taken
from edge.model.errors import CancelledError, DiskFullError, RacksideError, RunLostError, StoreError
from edge.model.measurements import Sample
from edge.model.results import StoredResult, invalid
from edge.station.clock import stamp
from edge.station.records import Records
from edge.station.streams import Stream
from edge.store.retention import Retention

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Equipment:
    instrument: Instrument
    streams: tuple[Stream, ...]


@dataclass(frozen=True)
class _Unstored:
    result: StoredResult
    taken: Taken
    measured_at: float


class Cycle:
    """Whatever fails here becomes `problem` or `health`; nothing is raised."""

    def __init__(
        self,
        records: Records,
        equipment: Equipment,
        retention: Retention,
        on_result: Callable[[], None],
    ) -> None:
        self.health = Health()
        # Why the last measurement or background failed, until one succeeds.
        self.problem = ""
        # Each stream's last `seq` since the start, and when it was measured by the monotonic clock.
        self.measured_at: dict[str, tuple[int, float]] = {}
        self._records, self._retention, self._on_result = records, retention, on_result
        self._instrument, self._streams = equipment.instrument, equipment.streams
        self._unstored: _Unstored | None = None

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
            self.health = Health(failure=_cause(error))
        if self.health.failure not in ("", was_down):
            log.error(self.health.failure)
        if was_down and not self.health.failure:
            self.problem = ""
        return next((each for each in self._streams if each.source == source), None)

    def take_background(self, on_progress: OnProgress) -> None:
        with self._reported("The background failed."):
            self._instrument.take_background(on_progress)

    def measure(self, stream: Stream, sample_name: str, on_progress: OnProgress) -> None:
        with self._reported("The last measurement gave no result."):
            try:
                taken = self._instrument.measure(stream.source, on_progress)
            except RunLostError as error:
                lost = Sample("", (), simulated=self._instrument.simulated)
                reason = invalid("run-lost", f"{error} Then measure again.")
                self._judge(stream, Taken(lost, (reason,)), sample_name)
                self.store()
                raise
            try:
                self._judge(stream, taken, sample_name)
            except StoreError:
                raise
            except Exception as error:
                self._instrument.settle(_cause(error))
                if not taken.receipt:
                    raise
        self.store()

    def store(self) -> None:
        if self._unstored is None:
            return
        with self._reported("A result is waiting to be stored."):
            try:
                self._commit_making_room(self._unstored)
            except StoreError:
                raise
            except Exception as error:
                # Waiting would not help, and would stop the station for good.
                self._settle(_cause(error))
                raise
            self._on_result()
            self._settle("")

    def _settle(self, refusal: str) -> None:
        self._unstored = None
        self._instrument.settle(refusal)

    def _commit_making_room(self, unstored: _Unstored) -> None:
        try:
            self._commit(unstored)
        except DiskFullError:
            self._retention.make_room_now()
            self._commit(unstored)

    def _judge(self, stream: Stream, taken: Taken, sample_name: str) -> None:
        clock = self._records.clock
        name = sample_name or taken.sample.name or stream.product or stream.name
        sample = structs.replace(stream.with_conditions(taken.sample), name=name)
        taken = replace(taken, sample=sample)
        result = StoredResult(
            **structs.asdict(stream.judge(taken, clock.at_least())),
            station=self._records.station,
            time=stamp(clock.now()),
            clock_trusted=clock.is_trusted(),
            stream=stream.name,
            product=stream.product,
        )
        self._unstored = _Unstored(result, taken, time.monotonic())

    def _commit(self, unstored: _Unstored) -> None:
        records, taken = self._records, unstored.taken
        with records.store.transaction():
            stored = records.store.results.add(unstored.result, taken.sample)
            if taken.receipt:
                records.store.add_receipt(taken.receipt)
            records.layouts.extend(stored.stream, stored.method, stored.values)
            records.clock.remember()
            self.measured_at[stored.stream] = (stored.seq, unstored.measured_at)

    @contextmanager
    def _reported(self, lead: str) -> Iterator[None]:
        try:
            yield
        except CancelledError:
            pass
        except Exception as error:  # noqa: BLE001 - the station stays up and says so
            problem = f"{lead} {_cause(error)}"
            if problem != self.problem:
                log.error(problem)
            self.problem = problem
        else:
            self.problem = ""


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, RacksideError) else f"A fault in Rackside: {error!r}."
