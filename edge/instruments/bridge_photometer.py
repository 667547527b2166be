"""A six-filter photometer behind the bridge. Its background is a scan of the emptied cell."""

import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from edge.instruments.bridge import BridgeInstrument, OnShare, Routine
from edge.instruments.instrument import Taken
from edge.instruments.ports import Port
from edge.model.arrays import Floats
from edge.model.errors import InstrumentError
from edge.model.measurements import Conditions, FilterReading, Sample
from edge.model.results import Reason, invalid, suspect
from firmware_bridge import protocol
from firmware_bridge.host import readings
from firmware_bridge.host.client import Client, Clock
from firmware_bridge.host.readings import Scan

# Shares of the converter's range that air must give: to measure, and to need no attention.
DARK_SHARE, DIM_SHARE = 0.01, 0.1
# A standard error over this, in absorbance, means bubbles or a flickering source.
MOST_ERROR = 0.005
# Outside these a TMP36 is disconnected or shorted.
COLDEST_C, HOTTEST_C = -40.0, 125.0
USUAL_C = 21.0


class BridgePhotometer(BridgeInstrument[Scan]):
    kind = protocol.PHOTOMETER

    def __init__(
        self, port: Port, routine: Routine, purge_s: float, cycles: int, clock: Clock = time
    ) -> None:
        super().__init__(port, routine, clock)
        self._purge_s, self._cycles = purge_s, cycles

    def read_background(self, client: Client, on_share: OnShare) -> Scan:
        readings.flush(client, protocol.AIR, self._purge_s, lambda share: on_share(share / 2))
        air = readings.scan(client, self._cycles, lambda share: on_share((1 + share) / 2))
        if _light(air).min() < DARK_SHARE * protocol.FULL_SCALE:
            raise InstrumentError("Almost no light gets through the cell. Check the source.")
        if fault := next(_faults(air), None):
            raise InstrumentError(f"The background cannot be used. {fault.message}")
        return air

    def read_sample(self, client: Client, on_share: OnShare) -> Scan:
        return readings.scan(client, self._cycles, on_share)

    def taken(self, samples: Sequence[Scan], background: Scan) -> Taken:
        # A filter that gets no light reads as one count, which the method calls saturated.
        ratios = [_light(each).clip(1) / _light(background) for each in samples]
        reasons = [fault for each in samples for fault in _faults(each)]
        temperature_c = max((e.temperature_c for e in samples), key=lambda t: abs(t - USUAL_C))
        conditions = Conditions(temperature_c=temperature_c)
        if not COLDEST_C < temperature_c < HOTTEST_C:
            message = "The cell's temperature cannot be read. Check its sensor."
            reasons.append(suspect("no-temperature", message))
            conditions = Conditions()
        measurements = tuple(FilterReading(-np.log10(each)) for each in ratios)
        return Taken(Sample("", measurements, conditions), tuple(reasons))

    def maintenance(self, background: Scan) -> str:
        if _light(background).min() < DIM_SHARE * protocol.FULL_SCALE:
            return "Little light gets through the empty cell. Clean it, or renew the source."
        return ""


def _light(scan: Scan) -> Floats:
    return np.array([slot.height - scan.dark.height for slot in scan.filters], dtype=float)


def _faults(scan: Scan) -> Iterator[Reason]:
    if any(slot.is_clipped for slot in (scan.dark, *scan.filters)):
        yield invalid("detector-clipped", "The detector is off its scale. Lower its gain.")
    errors = np.hypot([slot.error for slot in scan.filters], scan.dark.error)
    if (errors / _light(scan).clip(1) / math.log(10)).max() > MOST_ERROR:
        yield suspect("signal-unsteady", "The signal is unsteady. Flush out any bubbles.")
