"""The line to the host, over any stream that can be polled: USB serial or a UART."""

import select

from firmware_bridge.device.board import Link
from firmware_bridge.pico.clock import Clock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# A flood of bytes must not keep the firmware from its job.
MOST_BYTES_AT_ONCE = 64


class StreamLink(Link):
    def __init__(self, incoming: "Any", outgoing: "Any") -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._clock, self._poller = Clock(), select.poll()
        self._poller.register(incoming, select.POLLIN)

    def now_ms(self) -> int:
        return self._clock.now_ms()

    def read(self, wait_ms: int) -> bytes:
        """A byte at a time, since a longer read of USB serial waits until it is filled."""
        self._clock.now_ms()
        data = b""
        while len(data) < MOST_BYTES_AT_ONCE and self._poller.poll(0 if data else wait_ms):
            byte = self._incoming.read(1)
            if not byte:
                break
            data += byte
        return data

    def write(self, data: bytes) -> None:
        self._outgoing.write(data)
