"""An analyzer that prints lines, or blocks of them, on a serial port."""

import re
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from edge.instruments.instrument import MEASURING, Health, Instrument, OnProgress, Source, Taken
from edge.instruments.ports import Port
from edge.instruments.printed_report import Layout, Report
from edge.model.errors import InputError, InstrumentError, RunLostError
from edge.model.quantities import key_of

MOST_LINE_BYTES, MOST_LINES = 1024, 2000
LINE_END = re.compile(rb"[\r\n\x02\x03\x0c]")
CUT_SHORT = "A report was cut short or ran on too long. Check the cable and `end`."


@dataclass(frozen=True)
class Dialogue:
    """Without a `request` the analyzer prints by itself. Without `start`, a line is a report."""

    request: str | None
    start: re.Pattern[str] | None
    end: re.Pattern[str] | None
    ignore: re.Pattern[str] | None
    encoding: str
    timeout_s: float


class Blocks:
    """Bytes to reports' lines. In `ready`, None stands for a report that was cut short."""

    def __init__(self, dialogue: Dialogue) -> None:
        self._dialogue = dialogue
        self.ready: deque[list[str] | None] = deque()
        self._pending = b""
        self._lines: list[str] | None = None

    @property
    def is_mid_report(self) -> bool:
        return self._lines is not None

    def feed(self, data: bytes) -> None:
        *lines, rest = LINE_END.split(self._pending + data)
        self._pending = rest[: MOST_LINE_BYTES + 1]
        for line in lines:
            if len(line) > MOST_LINE_BYTES:
                self.cut_short()
            elif text := line.decode(self._dialogue.encoding, "replace").strip():
                self._take(text)

    def interrupt(self) -> None:
        """What comes after a gap must not be joined to what came before it."""
        self._pending = b""
        if self.is_mid_report:
            self.cut_short()

    def cut_short(self) -> None:
        self._lines = None
        self.ready.append(None)

    def _take(self, line: str) -> None:
        start, end, ignore = self._dialogue.start, self._dialogue.end, self._dialogue.ignore
        is_kept = not (ignore and ignore.search(line))
        if start is None or end is None:
            if is_kept:
                self.ready.append([line])
            return
        if start.search(line):
            if self.is_mid_report:
                self.cut_short()
            self._lines = []
        if self._lines is None:
            if end.search(line):
                # Its start was missed.
                self.cut_short()
            return
        if is_kept:
            self._lines.append(line)
        if end.search(line):
            self.ready.append(self._lines)
            self._lines = None
        elif len(self._lines) > MOST_LINES:
            self.cut_short()


class PrintingAnalyzer(Instrument):
    def __init__(
        self,
        port: Port,
        dialogue: Dialogue,
        layout: Layout,
        sources: Callable[[], Sequence[Source]],
    ) -> None:
        self._port, self._dialogue, self._layout, self._sources = port, dialogue, layout, sources
        self.takes_requests = dialogue.request is not None
        self.check_every_s = 2.0 if self.takes_requests else 0.2
        self._blocks = Blocks(dialogue)
        self._heard = time.monotonic()
        # Until then, the answer to a request that was given up may still come.
        self._owed_until = 0.0

    def check(self) -> Health:
        try:
            self._listen()
        except InstrumentError as error:
            return Health(failure=str(error))
        if self.takes_requests:
            self._drop_unasked()
        elif time.monotonic() - self._heard > self._dialogue.timeout_s:
            return Health(failure=self._silence())
        return Health()

    def waiting(self) -> Source | None:
        if not self._sources():
            self._blocks.ready.clear()
        if not self._blocks.ready:
            return None
        try:
            return self._source_of(self._read(self._blocks.ready[0]))
        except RunLostError:
            return self._sources()[0]

    def measure(self, source: Source, on_progress: OnProgress) -> Taken:
        if self._dialogue.request is None:
            reports = [self._read(self._blocks.ready.popleft())]
            self._source_of(reports[0])
        else:
            request = self._dialogue.request.replace("{valve}", str(source.valve))
            reports = [self._ask(request, on_progress) for _ in range(source.replicates)]
        for report in reports:
            if report.stream and self._source_of(report).name != source.name:
                raise RunLostError(f"The analyzer reported its stream {report.stream!r} instead.")
        measurements = tuple(each for report in reports for each in report.sample.measurements)
        reasons = tuple(reason for report in reports for reason in report.reasons)
        return Taken(replace(reports[-1].sample, measurements=measurements), reasons)

    def close(self) -> None:
        self._port.close()

    def _listen(self) -> None:
        if not self._port.is_open:
            self._port.open()
            self._heard = time.monotonic()
        try:
            data = self._port.read_waiting()
        except InstrumentError:
            self._blocks.interrupt()
            raise
        self._blocks.feed(data)
        if data:
            self._heard = time.monotonic()

    def _drop_unasked(self) -> None:
        if self._blocks.ready:
            self._owed_until = 0.0
        self._blocks.ready.clear()

    def _ask(self, request: str, on_progress: OnProgress) -> Report:
        """A late answer to an earlier request must not pass for this sample's."""
        self._listen()
        self._drop_unasked()
        while time.monotonic() < self._owed_until:
            on_progress(MEASURING, 0.0)
            self._blocks.feed(self._port.read_some())
            self._drop_unasked()
        self._blocks = Blocks(self._dialogue)
        self._port.write(request.encode(self._dialogue.encoding))
        self._owed_until = time.monotonic() + 2 * self._dialogue.timeout_s
        lines = self._answer(request.strip(), on_progress)
        self._owed_until = 0.0
        return self._read(lines)

    def _answer(self, echo: str, on_progress: OnProgress) -> list[str] | None:
        blocks, asked = self._blocks, time.monotonic()
        while (waited_s := time.monotonic() - asked) < self._dialogue.timeout_s:
            try:
                blocks.feed(self._port.read_some())
            except InstrumentError as error:
                raise RunLostError(str(error)) from error
            while blocks.ready:
                if (lines := blocks.ready.popleft()) != [echo]:
                    return lines
            on_progress(MEASURING, waited_s / self._dialogue.timeout_s)
        raise RunLostError(CUT_SHORT) if blocks.is_mid_report else InstrumentError(self._silence())

    def _read(self, lines: list[str] | None) -> Report:
        if lines is None:
            raise RunLostError(CUT_SHORT)
        try:
            return self._layout.read(lines)
        except InputError as error:
            raise RunLostError(f"The analyzer's report cannot be read. {error}") from error

    def _source_of(self, report: Report) -> Source:
        if not report.stream and len(self._sources()) > 1:
            raise RunLostError("The report names no stream. Give a pattern a `stream` group.")
        for source in self._sources():
            if key_of(report.stream) in ("", key_of(source.name), str(source.valve)):
                return source
        raise RunLostError(f"The analyzer's stream {report.stream!r} is not set up. Add it.")

    def _silence(self) -> str:
        return (
            f"The analyzer on {self._port.name} has sent no report for "
            f"{self._dialogue.timeout_s:g} s. Check that it is running, and the port's settings."
        )
