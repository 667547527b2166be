"""The firmware's loop: hear the host, run one job, and be safe when either stops."""

import random
import struct

from firmware_bridge import protocol
from firmware_bridge.device.board import Board, FaultError, Link
from firmware_bridge.device.jobs import Flush, Job, Run, unpacked
from firmware_bridge.device.ring import Ring
from firmware_bridge.device.scan import Scan
from firmware_bridge.protocol import Decoder, Frame

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

QUIET_MS = 5000
LONGEST_WAIT_MS = 500
# 27 seconds of three channels at 100 Hz.
RING_BYTES = 24_576
SESSION_BITS = 30

JOBS: "dict[int, Callable[[Board, Ring, bytes], Job]]" = {
    protocol.FLUSH: Flush,
    protocol.SCAN: Scan,
    protocol.RUN: Run,
}


class Firmware:
    def __init__(self, board: Board, link: Link) -> None:
        self.board, self.ring = board, Ring(RING_BYTES)
        self._link, self._decoder = link, Decoder()
        self._session, self._last_seq, self._last_reply = 0, -1, b""
        self._heard_ms = link.now_ms()
        self._job = Job(board, self.ring)
        self._steps: Iterator[int] | None = None
        self._due_ms, self._fault = 0, protocol.OK
        board.make_safe()

    def run(self) -> None:
        try:
            while True:
                self.step()
        finally:
            self.board.make_safe()

    def step(self) -> None:
        board = self.board
        board.feed_watchdog()
        wait_ms = board.time_to(self._due_ms) if self._steps else LONGEST_WAIT_MS
        data = self._link.read(min(wait_ms, LONGEST_WAIT_MS))
        for frame in self._decoder.feed(data) if data else ():
            self._hear(frame)
        if self._steps and self._link.now_ms() - self._heard_ms > QUIET_MS:
            self._end_job(protocol.HOST_QUIET)
        if self._steps and board.now_ms() >= self._due_ms:
            try:
                self._due_ms = next(self._steps)
            except StopIteration:
                self._end_job(protocol.OK)
            except FaultError as error:
                self._end_job(error.args[0])

    def _end_job(self, fault: int) -> None:
        self._steps, self._fault = None, fault
        self.board.make_safe()

    def _hear(self, frame: Frame) -> None:
        """A command is obeyed once. Its repeat gets the same reply, and an older one none."""
        is_ours = frame.kind == protocol.HELLO or 0 != frame.session == self._session
        if frame.kind & protocol.REPLY:
            return
        if frame.kind == protocol.SERVICE:
            self._end_job(protocol.HOST_QUIET)
            self._reply(frame, protocol.OK)
            self.board.restart_for_service()
        elif frame.version != protocol.VERSION:
            self._reply(frame, protocol.WRONG_VERSION)
        elif not is_ours:
            self._reply(frame, protocol.NO_SESSION)
        elif frame.seq == self._last_seq:
            self._heard_ms = self._link.now_ms()
            self._link.write(self._last_reply)
        elif frame.seq > self._last_seq or frame.kind == protocol.HELLO:
            self._heard_ms, self._last_seq = self._link.now_ms(), frame.seq
            try:
                self._last_reply = self._reply(frame, protocol.OK, self._obey(frame))
            except FaultError as error:
                self._last_reply = self._reply(frame, error.args[0])

    def _reply(self, to: Frame, fault: int, body: bytes = b"") -> bytes:
        line = Frame(
            to.kind | protocol.REPLY, to.seq, self._session, bytes([fault]) + body
        ).encode()
        self._link.write(line)
        return line

    def _obey(self, frame: Frame) -> bytes:
        if frame.kind == protocol.POLL:
            return self._poll(frame.body)
        if frame.kind in JOBS:
            if self._steps:
                raise FaultError(protocol.BUSY)
            self._job = JOBS[frame.kind](self.board, self.ring, frame.body)
            self.ring.clear()
            self._steps, self._due_ms, self._fault = self._job.steps(), 0, protocol.OK
            return b""
        if frame.kind not in (protocol.HELLO, protocol.STOP):
            raise FaultError(protocol.BAD_COMMAND)
        self._end_job(protocol.OK)
        self.ring.clear()
        return self._hello() if frame.kind == protocol.HELLO else b""

    def _hello(self) -> bytes:
        board = self.board
        self._session = random.getrandbits(SESSION_BITS) + 1
        about = struct.pack(protocol.HELLO_REPLY, board.instrument, board.simulated, board.streams)
        return about + board.identity

    def _poll(self, body: bytes) -> bytes:
        if self._fault:
            raise FaultError(self._fault)
        (offset,) = unpacked(protocol.POLL_BODY, body)
        data = self.ring.read(offset, protocol.MOST_DATA_BYTES)
        has_more = self._steps is not None or offset + len(data) < self.ring.end
        return struct.pack(protocol.POLL_REPLY, has_more, self._job.progress, offset) + data
