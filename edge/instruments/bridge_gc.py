"""A GC behind the bridge. Its background is a blank: a run without an injection."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge.instruments.bridge import BridgeInstrument, OnShare, Routine
from edge.instruments.instrument import Taken
from edge.instruments.ports import Port
from edge.model.chromatograms import Chromatogram, Run
from edge.model.measurements import Sample
from firmware_bridge import protocol
from firmware_bridge.host import readings
from firmware_bridge.host.client import Client, Clock


@dataclass(frozen=True)
class Program:
    """`full_scales` has, for each detector in the order of the inputs, its signal at 2.048 V."""

    full_scales: dict[str, float]
    run_s: float
    rate_hz: int
    takes_blanks: bool


class BridgeGc(BridgeInstrument[Chromatogram | Run | None]):
    kind = protocol.CHROMATOGRAPH

    def __init__(self, port: Port, routine: Routine, program: Program, clock: Clock = time) -> None:
        super().__init__(port, routine, clock)
        self._program = program
        self.has_background = program.takes_blanks

    def read_background(self, client: Client, on_share: OnShare) -> Chromatogram | Run | None:
        return self._run(client, False, on_share) if self.has_background else None

    def read_sample(self, client: Client, on_share: OnShare) -> Chromatogram | Run:
        return self._run(client, True, on_share)

    def taken(
        self, samples: Sequence[Chromatogram | Run | None], background: Chromatogram | Run | None
    ) -> Taken:
        runs = tuple(each for each in samples if each is not None)
        return Taken(Sample("", runs, blank=background))

    def _run(self, client: Client, inject: bool, on_share: OnShare) -> Chromatogram | Run:
        program = self._program
        channels, samples = len(program.full_scales), round(program.run_s * program.rate_hz)
        data = readings.run(client, inject, channels, program.rate_hz, samples, on_share)
        low, middle, high = np.frombuffer(data, np.uint8).reshape(-1, protocol.COUNT_BYTES).T
        counts = (high.astype(np.int8) * 65536.0 + middle * 256.0 + low).reshape(samples, channels)
        time_s = np.arange(samples) / program.rate_hz
        traces = tuple(
            Chromatogram(time_s, counts[:, n] * full_scale / protocol.FULL_SCALE, detector)
            for n, (detector, full_scale) in enumerate(program.full_scales.items())
        )
        return Run(traces) if channels > 1 else traces[0]
