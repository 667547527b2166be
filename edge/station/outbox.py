"""What an uplink has still to send, and the state of its link."""

import time
from collections.abc import Callable

from edge.station.status import LinkState, UplinkStatus
from edge.store.store import Store

RESULTS = "results"
ALARM_AFTER_S = 600.0


class Outbox:
    """Each journal's entries after the mark that this uplink has left in it."""

    def __init__(self, store: Store, uplink: str) -> None:
        self.journals = store.journals
        self.protocol = ""
        self._store, self._uplink = store, uplink
        self._link = (LinkState.NOT_CONFIGURED, "")
        self._troubled_since: float | None = None
        # Called on the measuring thread, so it must not wait.
        self.on_new_entry: Callable[[], None] = lambda: None

    def sent_through(self, journal: str = RESULTS) -> int:
        return self._store.sent_through(self._uplink, journal)

    def mark_sent_through(self, seq: int, journal: str = RESULTS) -> None:
        self._store.mark_sent_through(self._uplink, journal, seq)

    def report_link(self, state: LinkState, problem: str = "") -> None:
        self._link = (state, problem)
        if not problem:
            self._troubled_since = None
        elif self._troubled_since is None:
            self._troubled_since = time.monotonic()

    def lasting_problem(self) -> str:
        since = self._troubled_since
        return self._link[1] if since and time.monotonic() - since > ALARM_AFTER_S else ""

    def status(self) -> UplinkStatus:
        state, problem = self._link
        sent_through = self.sent_through()
        waiting = self._store.results.last_seq() - sent_through
        return UplinkStatus(state, waiting, problem, self.protocol)
