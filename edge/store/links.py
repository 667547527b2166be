"""The indexes that tie results together: those of one ticket, and those that a revision disputes.

Both follow from the results alone, so they can always be made again.
"""

import sqlite3
from contextlib import suppress

import msgspec

from edge.model.doubts import contradicts
from edge.model.quantities import key_of
from edge.model.results import StoredResult
from edge.store.search import Query

_RESULT = msgspec.json.Decoder(StoredResult)


def add(db: sqlite3.Connection, result: StoredResult) -> None:
    if ticket := key_of(result.ticket):
        db.execute("INSERT OR IGNORE INTO tickets VALUES (?, ?)", [result.seq, ticket])
    if result.revises is not None:
        for earlier in _earlier_versions(db, result):
            if contradicts(result, earlier):
                db.execute("INSERT OR IGNORE INTO disputed VALUES (?)", [earlier.seq])


def index_all(db: sqlite3.Connection) -> None:
    """It needs the search index to be whole."""
    unlinked = """document LIKE '%"ticket":""%' AND document LIKE '%"revises":null%'"""
    for (document,) in db.execute(f"SELECT document FROM results WHERE NOT ({unlinked})"):
        with suppress(msgspec.DecodeError):
            add(db, _RESULT.decode(document))


def _earlier_versions(db: sqlite3.Connection, revision: StoredResult) -> list[StoredResult]:
    rows = db.execute(
        "SELECT document FROM results WHERE seq = ? "
        "OR seq IN (SELECT rowid FROM search WHERE search MATCH ? AND rowid < ?)",
        [revision.revises, Query(revises=revision.revises).match(), revision.seq],
    )
    return [_RESULT.decode(document) for (document,) in rows]
