"""A job's data, held until the host has acknowledged it."""

from firmware_bridge.device.board import FaultError
from firmware_bridge.protocol import BAD_COMMAND, OVERRUN


class Ring:
    """`start` and `end` are offsets into all that the job has written."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.start = self.end = 0
        self._bytes = bytearray(size)

    def clear(self) -> None:
        self.start = self.end = 0

    def write(self, data: bytes) -> None:
        if self.end + len(data) - self.start > self.size:
            raise FaultError(OVERRUN)
        for byte in data:
            self._bytes[self.end % self.size] = byte
            self.end += 1

    def read(self, offset: int, most: int) -> bytes:
        """What lies before `offset` is let go."""
        if not self.start <= offset <= self.end:
            raise FaultError(BAD_COMMAND)
        self.start = offset
        at = offset % self.size
        return bytes(self._bytes[at : at + min(most, self.end - offset)])
