"""One pass of the measuring thread's work, and what it leaves to be said in the status."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from msgspec import structs

from edge.instruments.instrument import Health, Instrument, OnProgress, Taken
from edge.model.errors import CancelledError, RacksideError, RunLostError, StoreError
from edge.model.measurements import Sample
from edge.model.results import invalid
from edge.station.streams import Stream
from edge.store.results import ResultStore

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Equipment:
    instrument: Instrument
    streams: tuple[Stream, ...]


class Cycle:
    """Whatever fails here becomes `problem` or `health`; nothing is raised."""

    def __init__(
        self, station: str, equipment: Equipment, store: ResultStore, on_result: Callable[[], None]
    ) -> None:
        self.health = Health()
        # Why the last measurement or background failed, until one succeeds.
        self.problem = ""
        self._station, self._store, self._on_result = station, store, on_result
        self._instrument, self._streams = equipment.instrument, equipment.streams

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
                self._commit(stream, Taken(lost, (reason,)), sample_name)
                raise
            self._commit_and_settle(stream, taken, sample_name)

    def _commit_and_settle(self, stream: Stream, taken: Taken, sample_name: str) -> None:
        """A full disk is no fault of the sample, which can wait."""
        try:
            self._commit(stream, taken, sample_name)
        except StoreError:
            raise
        except Exception as error:
            self._instrument.settle(_cause(error))
            if not taken.receipt:
                raise
        else:
            self._instrument.settle("")

    def _commit(self, stream: Stream, taken: Taken, sample_name: str) -> None:
        name = sample_name or taken.sample.name or stream.product or stream.name
        sample = structs.replace(stream.with_conditions(taken.sample), name=name)
        now = datetime.now(UTC)
        self._store.add(
            stream.judge(replace(taken, sample=sample), now),
            sample,
            station=self._station,
            time=now.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
            stream=stream.name,
            product=stream.product,
            receipt=taken.receipt,
        )
        self._on_result()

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
