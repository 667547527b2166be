"""An instrument behind the firmware bridge: the connection, and the cycle that both kinds share."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, Generic, TypeVar

from msgspec import structs

from edge.instruments.instrument import (
    BACKGROUND,
    FLUSHING,
    MEASURING,
    Health,
    Instrument,
    OnProgress,
    Source,
    Taken,
)
from edge.instruments.ports import Port
from edge.model.errors import CancelledError, InstrumentError, RunLostError
from firmware_bridge import protocol
from firmware_bridge.host import readings
from firmware_bridge.host.client import BridgeError, Client, Clock

Reading = TypeVar("Reading")
OnShare = Callable[[float], None]

KINDS = {protocol.PHOTOMETER: "photometer", protocol.CHROMATOGRAPH: "GC"}
LINK_FAULTS = (None, protocol.NO_SESSION, protocol.WRONG_VERSION)


@dataclass(frozen=True)
class Routine:
    """A background is taken when the last is older than `background_hours`; 0 means always."""

    flush_s: float
    background_hours: float


class BridgeInstrument(Instrument, Generic[Reading]):
    kind: ClassVar[int]
    has_background = True
    check_every_s = 2.0

    def __init__(self, port: Port, routine: Routine, clock: Clock = time) -> None:
        self._port, self._routine, self._clock = port, routine, clock
        self._client: Client | None = None
        self._streams = 0
        self._background: tuple[Reading, float] | None = None

    def read_background(self, client: Client, on_share: OnShare) -> Reading:
        raise NotImplementedError

    def read_sample(self, client: Client, on_share: OnShare) -> Reading:
        raise NotImplementedError

    def taken(self, samples: Sequence[Reading], background: Reading) -> Taken:
        raise NotImplementedError

    def maintenance(self, background: Reading) -> str:
        return ""

    def measure(self, source: Source, on_progress: OnProgress) -> Taken:
        client = self._connected()
        if source.valve > self._streams:
            raise InstrumentError(
                f"The board has {self._streams} valves, and the stream {source.name} asks for "
                f"number {source.valve}. Correct its `valve`."
            )
        if self._background and self._age_s() < 3600 * self._routine.background_hours:
            background = self._background[0]
        else:
            background = self._renew(on_progress)
        samples = []
        with self._guarded(RunLostError):
            for number in range(source.replicates):
                on_share = partial(_report, on_progress, number, source.replicates)
                flush_s = self._routine.flush_s
                readings.flush(client, source.valve, flush_s, partial(on_share, FLUSHING))
                samples.append(self.read_sample(client, partial(on_share, MEASURING)))
        taken = self.taken(samples, background)
        conditions = replace(taken.sample.conditions, background_age_h=self._age_s() / 3600)
        sample = structs.replace(taken.sample, conditions=conditions, simulated=self.simulated)
        return replace(taken, sample=sample)

    def take_background(self, on_progress: OnProgress) -> None:
        self._connected()
        self._renew(on_progress)

    def check(self) -> Health:
        try:
            self._connected()
        except InstrumentError as error:
            return Health(failure=str(error))
        if self._background is None or not self.has_background:
            return Health()
        return Health("", self.maintenance(self._background[0]), self._age_s())

    def close(self) -> None:
        self._client = None
        self._port.close()

    def _age_s(self) -> float:
        return self._clock.monotonic() - self._background[1] if self._background else 0.0

    def _renew(self, on_progress: OnProgress) -> Reading:
        self._background = None
        with self._guarded(InstrumentError) as client:
            reading = self.read_background(client, partial(on_progress, BACKGROUND))
        self._background = (reading, self._clock.monotonic())
        return reading

    def _connected(self) -> Client:
        """A device that has just answered. One that has restarted needs a new background."""
        if self._client:
            with suppress(InstrumentError), self._guarded(InstrumentError) as client:
                client.stop()
                return client
        self._drop()
        self._port.open()
        self._client = Client(self._port, self._clock)
        with self._guarded(InstrumentError) as client:
            identity = client.hello()
        if identity.instrument != self.kind:
            self._drop()
            raise InstrumentError(
                f"The device on {self._port.name} is a {KINDS.get(identity.instrument, 'stranger')}"
                f", not a {KINDS[self.kind]}. Check the port, or flash the other firmware."
            )
        self.simulated, self._streams = identity.simulated, identity.streams
        return client

    def _drop(self) -> None:
        self._client, self._background = None, None
        self._port.close()

    @contextmanager
    def _guarded(self, error_type: type[InstrumentError]) -> Iterator[Client]:
        client = self._client
        if client is None:
            raise error_type(f"The device on {self._port.name} is not connected. Check its cable.")
        try:
            yield client
        except CancelledError:
            # If this is not heard, the device stops by itself within seconds.
            with suppress(BridgeError, InstrumentError):
                client.stop()
            raise
        except BridgeError as error:
            if error.code in LINK_FAULTS:
                self._drop()
            raise error_type(f"The device on {self._port.name} has failed. {error}") from error
        except InstrumentError as error:
            if not self._port.is_open:
                self._drop()
            raise error_type(str(error)) from error


def _report(on_progress: OnProgress, number: int, count: int, step: str, share: float) -> None:
    on_progress(step, (number + share) / count)
