"""From the bytes on a serial port to the lines of each report."""

import re
from collections import deque
from dataclasses import dataclass

from edge.intake.moments import Moment

MOST_LINE_BYTES, MOST_LINES = 1024, 2000
LINE_END = re.compile(rb"[\r\n\x02\x03\x0c]")


@dataclass(frozen=True)
class Dialogue:
    """Without a `request` the analyzer prints by itself. Without `start`, a line is a report."""

    request: str | None
    start: re.Pattern[str] | None
    end: re.Pattern[str] | None
    ignore: re.Pattern[str] | None
    encoding: str
    timeout_s: float
    run_s: float = 0.0


@dataclass(frozen=True)
class Printed:
    """`lines` is None for a report that was cut short. `seen` is when it began.

    With `may_be_a_tail`, the port was opened just before it, perhaps in the middle of its line.
    """

    lines: list[str] | None
    seen: Moment
    may_be_a_tail: bool = False


class Blocks:
    def __init__(self, dialogue: Dialogue) -> None:
        self._dialogue = dialogue
        self.ready: deque[Printed] = deque()
        # Until a line has ended or the port has been quiet, what comes may be a line's tail.
        self.may_be_mid_line = False
        self._pending = b""
        self._line_began: Moment | None = None
        self._lines: list[str] = []
        self._block_began: Moment | None = None

    @property
    def is_mid_report(self) -> bool:
        return self._block_began is not None

    @property
    def is_mid_line(self) -> bool:
        return self._line_began is not None

    def feed(self, data: bytes, now: Moment) -> None:
        *lines, rest = LINE_END.split(self._pending + data)
        self._pending = rest[: MOST_LINE_BYTES + 1]
        for line in lines:
            text = line.decode(self._dialogue.encoding, "replace").strip()
            if len(line) > MOST_LINE_BYTES:
                self._cut_short(self._line_began or now)
            elif text:
                self._take(text, now)
            self._line_began, self.may_be_mid_line = None, False
        if rest.strip():
            self._line_began = self._line_began or now

    def interrupt(self) -> None:
        """What comes after a gap must not be joined to what came before it."""
        if began := self._block_began if self._dialogue.start else self._line_began:
            self._cut_short(began)
        self.forget()

    def forget(self) -> None:
        self._pending, self._line_began, self._block_began = b"", None, None
        self.may_be_mid_line = False

    def _cut_short(self, seen: Moment) -> None:
        self.ready.append(Printed(None, self._block_began or seen))
        self._block_began = None

    def _take(self, line: str, now: Moment) -> None:
        start, end, ignore = self._dialogue.start, self._dialogue.end, self._dialogue.ignore
        is_kept = not (ignore and ignore.search(line))
        if start is None or end is None:
            if is_kept:
                self.ready.append(Printed([line], self._line_began or now, self.may_be_mid_line))
            return
        if start.search(line):
            if self.is_mid_report:
                self._cut_short(now)
            self._lines, self._block_began = [], now
        if self._block_began is None:
            if end.search(line):
                # Its start was missed.
                self._cut_short(now)
            return
        if is_kept:
            self._lines.append(line)
        if end.search(line):
            self.ready.append(Printed(self._lines, self._block_began))
            self._block_began = None
        elif len(self._lines) > MOST_LINES:
            self._cut_short(now)
