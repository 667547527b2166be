"""The firmware on a simulated board, behind a pseudo-terminal that a host opens like any port."""

import os
import select
import threading
import time
import tty
from contextlib import suppress

from firmware_bridge.device.board import Link
from firmware_bridge.device.firmware import Firmware
from firmware_bridge.device.simulated import SimulatedBoard

READ_BYTES = 4096
# A busy simulation looks for the host only this often, as each look lets other threads in.
LOOK_EVERY_S = 0.001


def paced(board: SimulatedBoard, link: Link) -> Firmware:
    """Firmware whose board waits while the host is behind with the data."""
    firmware = Firmware(board, link)
    ring = firmware.ring
    board.is_held = lambda: ring.end - ring.start > ring.size // 2
    return firmware


class _PtyLink(Link):
    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._looked = descriptor, 0.0

    def now_ms(self) -> int:
        return int(1000 * time.monotonic())

    def read(self, wait_ms: int) -> bytes:
        if not wait_ms and time.monotonic() < self._looked + LOOK_EVERY_S:
            return b""
        is_ready = select.select([self._descriptor], [], [], wait_ms / 1000)[0]
        self._looked = time.monotonic()
        return os.read(self._descriptor, READ_BYTES) if is_ready else b""

    def write(self, data: bytes) -> None:
        # As on USB, what nobody reads is lost.
        with suppress(BlockingIOError):
            os.write(self._descriptor, data)


class PtyDevice:
    def __init__(self, board: SimulatedBoard) -> None:
        self._device_end, self._host_end = os.openpty()
        tty.setraw(self._host_end)
        os.set_blocking(self._device_end, False)
        self.path = os.ttyname(self._host_end)
        self._firmware = paced(board, _PtyLink(self._device_end))
        self._is_on = True
        self._thread = threading.Thread(target=self._run, name="simulated board", daemon=True)
        self._thread.start()

    def close(self) -> None:
        if self._is_on:
            self._is_on = False
            os.write(self._host_end, b"\n")
            self._thread.join()
            os.close(self._device_end)
            os.close(self._host_end)

    def _run(self) -> None:
        while self._is_on:
            self._firmware.step()
