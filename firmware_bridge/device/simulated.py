"""A simulated board. Its clock skips ahead to whatever the firmware waits for."""

from firmware_bridge import protocol
from firmware_bridge.device.board import INJECT, PUMP, START_RUN, WHEEL_SLOTS, Board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

CONVERSION_MS, CHOPPER_HALF_MS, DETECTOR_LAG_MS = 2, 14, 3
# In counts: the detector's zero, its drift in a second, the chopper's pick-up, and the open beam.
ZERO, DRIFT, PICK_UP, BEAM = 400_000, 2000, 3000, 6_000_000
HOME_FLAG_STEPS = 3
HELD_WAIT_MS = 20


class World:
    """What is on the other side of the valves and the detectors."""

    def fill(self, stream: int) -> None:
        """That stream, or air, has been pumped in."""
        raise NotImplementedError

    def absorbance(self, filter_number: int) -> float:
        raise NotImplementedError

    def temperature_c(self) -> float:
        raise NotImplementedError

    def start_run(self, injected: bool) -> None:
        raise NotImplementedError

    def detector(self, channel: int, elapsed_ms: int) -> int:
        raise NotImplementedError


class SimulatedBoard(Board):
    """While `is_held` says so its clock stands still, as it must for a host to keep up."""

    simulated, streams, steps_per_slot, identity = True, 4, 10, b"simulated"

    def __init__(self, instrument: int, world: World) -> None:
        self.instrument = instrument
        self.outputs: dict[str, bool] = {}
        self.stream = 0
        self.wheel_step = 17
        self.is_held: Callable[[], bool] = lambda: False
        self._world = world
        self._now_ms = self._run_ms = 0

    def now_ms(self) -> int:
        return self._now_ms

    def time_to(self, deadline_ms: int) -> int:
        if deadline_ms > self._now_ms and self.is_held():
            return HELD_WAIT_MS
        self._now_ms = max(self._now_ms, deadline_ms)
        return 0

    def feed_watchdog(self) -> None:
        """There is none."""

    def convert(self, channel: int) -> int:
        if self.instrument == protocol.CHROMATOGRAPH:
            count = self._world.detector(channel, self._now_ms - self._run_ms)
        else:
            count = ZERO + DRIFT * (self._now_ms % 600_000) // 1000 + self._light()
        self._now_ms += CONVERSION_MS
        return min(max(count, -protocol.FULL_SCALE - 1), protocol.FULL_SCALE)

    def cell_temperature(self) -> int:
        return round(100 * self._world.temperature_c())

    def switch(self, output: str, on: bool) -> None:
        if on and output == PUMP:
            self._world.fill(self.stream)
        if on and output == START_RUN:
            self._run_ms = self._now_ms
            self._world.start_run(self.outputs[INJECT])
        self.outputs[output] = on

    def select_stream(self, stream: int) -> None:
        self.stream = stream

    def step_wheel(self) -> None:
        self.wheel_step = (self.wheel_step + 1) % (WHEEL_SLOTS * self.steps_per_slot)

    def is_wheel_home(self) -> bool:
        return self.wheel_step < HOME_FLAG_STEPS

    def is_chopper_open(self) -> bool:
        return self._now_ms // CHOPPER_HALF_MS % 2 == 1

    def is_gc_ready(self) -> bool:
        return True

    def restart_for_service(self) -> None:
        """It has no files to change."""

    def _light(self) -> int:
        if (self._now_ms - DETECTOR_LAG_MS) // CHOPPER_HALF_MS % 2 == 0:
            return 0
        slot, off_centre = divmod(self.wheel_step, self.steps_per_slot)
        if off_centre or not 1 <= slot <= protocol.FILTERS:
            return PICK_UP
        return PICK_UP + int(BEAM * 10 ** -self._world.absorbance(slot - 1))
