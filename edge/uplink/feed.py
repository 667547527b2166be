"""Sending a journal's entries in order, and knowing how far they have been accepted."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from edge.model.errors import StoreError
from edge.station.outbox import Outbox
from edge.store.journal import MAX_SEQ, Journal, Row

READ_AHEAD = 100
RETRY_REFUSED_S = 2.0
# While a backlog drains, the mark is written this often. A power cut repeats that much.
MARK_EVERY_S = 0.5


@dataclass
class _Sent:
    seq: int
    at: float
    accepted: bool = False


class Feed:
    """An entry counts as accepted only when all before it are."""

    def __init__(self, journal: Journal[Any], after: int, through: int = MAX_SEQ) -> None:
        self.journal = journal
        self.accepted_through = self.published_through = after
        # Why the broker refused an entry, until it accepts one.
        self.refusal = ""
        self._through = through
        self._ahead: deque[Row] = deque()
        self._in_flight: dict[int, _Sent] = {}
        self._is_dry, self._paused_until = False, 0.0

    @property
    def in_flight(self) -> int:
        return len(self._in_flight)

    @property
    def is_idle(self) -> bool:
        return self._is_dry and not self._in_flight

    def look_again(self) -> None:
        self._is_dry = False

    def send(self, room: int, publish: Callable[[Row], int]) -> None:
        """`publish` gives the key by which the entry will be answered."""
        if time.monotonic() < self._paused_until:
            return
        while room > 0 and (row := self._next_row()):
            self._in_flight[publish(row)] = _Sent(row.seq, time.monotonic())
            self.published_through = row.seq
            room -= 1

    def answer(self, key: int, refusal: str = "") -> None:
        """A key that is not this feed's is ignored."""
        sent = self._in_flight.get(key)
        if sent and refusal:
            self._go_back(f"it refused entry {sent.seq} of the {self.journal.name} ({refusal})")
        elif sent:
            sent.accepted = True
            self._advance()

    def longest_wait_s(self) -> float:
        return next((time.monotonic() - sent.at for sent in self._in_flight.values()), 0.0)

    def _next_row(self) -> Row | None:
        if not self._ahead and not self._is_dry:
            rows = self.journal.rows_after(self.published_through, READ_AHEAD, self._through)
            self._ahead.extend(rows)
            self._is_dry = not rows
        return self._ahead.popleft() if self._ahead else None

    def _advance(self) -> None:
        while self._in_flight:
            key, sent = next(iter(self._in_flight.items()))
            if not sent.accepted:
                return
            del self._in_flight[key]
            self.accepted_through, self.refusal = sent.seq, ""

    def _go_back(self, refusal: str) -> None:
        self.refusal, self.published_through = refusal, self.accepted_through
        self._in_flight.clear()
        self._ahead.clear()
        self._is_dry, self._paused_until = False, time.monotonic() + RETRY_REFUSED_S


class OutboxFeed(Feed):
    """All that an outbox has not sent of a journal, and all that follows."""

    def __init__(self, outbox: Outbox, journal: str) -> None:
        self._outbox = outbox
        self._marked, self._mark_at = outbox.sent_through(journal), 0.0
        super().__init__(outbox.journals[journal], self._marked)

    def mark(self, *, now: bool = False) -> None:
        is_due = now or self.is_idle or time.monotonic() > self._mark_at
        if is_due and self.accepted_through != self._marked:
            # With a full disk, sending matters more than remembering it.
            with suppress(StoreError):
                self._outbox.mark_sent_through(self.accepted_through, self.journal.name)
                self._marked = self.accepted_through
            self._mark_at = time.monotonic() + MARK_EVERY_S
