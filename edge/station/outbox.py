"""The results that an uplink has still to send, and the state of its link."""

from collections.abc import Callable

from edge.model.results import StoredResult
from edge.station.status import LinkState, UplinkStatus
from edge.store.results import ResultStore


class Outbox:
    def __init__(self, store: ResultStore, uplink: str) -> None:
        self._store = store
        self._uplink = uplink
        self._link = (LinkState.NOT_CONFIGURED, "")
        # Called on the measuring thread, so it must not wait.
        self.on_new_result: Callable[[], None] = lambda: None

    def sent_through(self) -> int:
        return self._store.sent_through(self._uplink)

    def after(self, seq: int, limit: int) -> list[StoredResult]:
        return self._store.after(seq, limit)

    def mark_sent_through(self, seq: int) -> None:
        self._store.mark_sent_through(self._uplink, seq)

    def report_link(self, state: LinkState, problem: str = "") -> None:
        self._link = (state, problem)

    def status(self) -> UplinkStatus:
        state, problem = self._link
        sent_through = self.sent_through()
        return UplinkStatus(state, self._store.last_seq() - sent_through, problem)
