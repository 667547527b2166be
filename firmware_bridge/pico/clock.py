"""Milliseconds that never wrap, from ticks that do."""

import time


class Clock:
    """It must be read at least once in six days."""

    def __init__(self) -> None:
        self._ticks, self._ms = time.ticks_ms(), 0

    def now_ms(self) -> int:
        ticks = time.ticks_ms()
        self._ms += time.ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        return self._ms
