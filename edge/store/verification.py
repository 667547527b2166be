"""Checking a whole database: its pages, its chains, its raw data and its documents."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import msgspec

from edge.model.events import Event, Lost
from edge.model.seals import is_intact, sha256_of
from edge.store.journal import Head, Journal
from edge.store.results import MeasuredJournal, Raw
from edge.store.store import Store

MOST_FAULTS = 20


@dataclass
class Findings:
    """`lost` is what the audit log accounts for, which is no fault."""

    faults: list[str] = field(default_factory=list)
    heads: dict[str, Head] = field(default_factory=dict)
    lost: list[Lost] = field(default_factory=list)


def verify_store(store: Store) -> Findings:
    """It reads one state of the database, so the station may go on measuring."""
    findings = Findings()
    with store.database.snapshot() as db:
        pages = [text for (text,) in db.execute(f"PRAGMA integrity_check({MOST_FAULTS})")]
        if pages != ["ok"]:
            raise store.database.damaged(" ".join(pages[0].split()[-12:]))
        saved: dict[str, str] = {}
        for event in _readable_events(db, store.audit):
            saved.update(event.saved)
            findings.lost.extend(event.lost)
        for journal in store.journals.values():
            check = _ChainCheck(db, journal, findings.lost)
            findings.faults.extend(islice(check.faults(), MOST_FAULTS))
            findings.heads[journal.name] = check.head
        findings.faults.extend(_document_faults(db, saved))
        findings.faults.extend(_delivery_faults(db))
    return findings


def holds_digest(store: Store, digest: str) -> bool:
    """Whether some entry has this digest, which may be given by its beginning."""
    query = "SELECT 1 FROM {} WHERE substr(document, -66, ?) = ?"
    with store.database.snapshot() as db:
        return any(
            db.execute(query.format(name), [len(digest), digest]).fetchone()
            for name in reversed(store.journals)
        )


class _ChainCheck:
    def __init__(self, db: sqlite3.Connection, journal: Journal[Any], lost: list[Lost]) -> None:
        self.head = Head(0, "")
        self._db, self._journal = db, journal
        self._lost = sorted(
            (each.first, each.last) for each in lost if each.journal == journal.name
        )

    def faults(self) -> Iterator[str]:
        name, columns = self._journal.name, ", ".join(self._journal.columns)
        query = f"SELECT seq, CAST(document AS BLOB), {columns} FROM {name} ORDER BY seq"
        for seq, document, *cells in self._db.execute(query):
            yield from self._missing_before(seq)
            entry = _decoded(self._journal, document)
            if fault := self._fault(seq, entry, cells):
                yield f"Entry {seq} of the {name} {fault}."
            self.head = Head(seq, entry.digest if entry else "")
        yield from self._missing_before(_counter(self._db, name) + 1)

    def _fault(self, seq: int, entry: Any, cells: list[object]) -> str:
        if entry is None or entry.seq != seq:
            return "was changed after it was stored"
        if cells != [getattr(entry, column) for column in self._journal.columns]:
            return "has columns that differ from its document"
        follows_known = seq == self.head.seq + 1 and (self.head.digest or seq == 1)
        if follows_known and entry.previous != self.head.digest:
            return "does not follow from the one before, so one of them was replaced"
        if isinstance(self._journal, MeasuredJournal):
            raw = self._db.execute(self._journal.raw_query, [seq]).fetchone()
            if raw and Raw(*raw).digest() != entry.raw:
                return "has raw data that was changed"
        return ""

    def _missing_before(self, seq: int) -> Iterator[str]:
        first = self.head.seq + 1
        if first >= seq:
            return
        for lost_first, lost_last in self._lost:
            if lost_first <= first <= lost_last:
                first = lost_last + 1
        if first < seq:
            yield f"Entries {first} to {seq - 1} of the {self._journal.name} are missing."


def _decoded(journal: Journal[Any], document: bytes) -> Any:
    try:
        return journal.decoder.decode(document) if is_intact(document) else None
    except (msgspec.DecodeError, UnicodeDecodeError):
        return None


def _readable_events(db: sqlite3.Connection, audit: Journal[Event]) -> Iterator[Event]:
    for (document,) in db.execute("SELECT CAST(document AS BLOB) FROM audit ORDER BY seq"):
        if event := _decoded(audit, document):
            yield event


def _counter(db: sqlite3.Connection, journal: str) -> int:
    row = db.execute("SELECT seq FROM sqlite_sequence WHERE name = ?", [journal]).fetchone()
    return int(row[0]) if row else 0


def _document_faults(db: sqlite3.Connection, saved: dict[str, str]) -> Iterator[str]:
    rows = db.execute("SELECT name, CAST(document AS BLOB) FROM documents")
    found = {name: sha256_of(document) for name, document in rows}
    for name in sorted({*found, *saved}):
        if found.get(name, "") != saved.get(name, ""):
            yield f"The record of {name} is not the one that the audit log last saw."


def _delivery_faults(db: sqlite3.Connection) -> Iterator[str]:
    for outbox, sent_through in db.execute("SELECT uplink, sent_through FROM delivery"):
        if sent_through > _counter(db, outbox.rpartition("/")[2]):
            yield f"{outbox} is marked as sent through {sent_through}, which is past its end."
