"""The database's tables. Append a migration to change them; never edit one that has shipped."""

import sqlite3
import zlib
from collections.abc import Callable
from typing import Any

from edge.model.seals import sealed, sha256_of, stated_digest
from edge.store import links
from edge.store.search import index_unindexed

SET_NAME = "rackside"


def _create_results(db: sqlite3.Connection) -> None:
    db.execute(
        """CREATE TABLE results (
            seq INTEGER PRIMARY KEY AUTOINCREMENT,
            time TEXT NOT NULL,
            sample TEXT NOT NULL,
            validity TEXT NOT NULL,
            document TEXT NOT NULL
        ) STRICT"""
    )
    # Apart from the results, so that listing those never reads a spectrum.
    db.execute(
        """CREATE TABLE raw_data (
            seq INTEGER PRIMARY KEY REFERENCES results (seq),
            sample BLOB NOT NULL
        ) STRICT"""
    )
    # An uplink's outbox is every entry after its mark, so a result is queued by being stored.
    db.execute(
        """CREATE TABLE delivery (
            uplink TEXT PRIMARY KEY,
            sent_through INTEGER NOT NULL
        ) STRICT"""
    )


def _create_receipts(db: sqlite3.Connection) -> None:
    # What has been taken from a watched folder, so that nothing is taken twice.
    db.execute("CREATE TABLE receipts (receipt TEXT PRIMARY KEY, seq INTEGER NOT NULL) STRICT")


_JOURNAL_TABLES = (
    # Runs of QC materials and standards. They are apart so that none is taken for a load's result.
    """CREATE TABLE checks (
        seq INTEGER PRIMARY KEY AUTOINCREMENT,
        time TEXT NOT NULL,
        sample TEXT NOT NULL,
        validity TEXT NOT NULL,
        document TEXT NOT NULL
    ) STRICT""",
    """CREATE TABLE check_raw_data (
        seq INTEGER PRIMARY KEY REFERENCES checks (seq),
        sample BLOB NOT NULL,
        blank INTEGER
    ) STRICT""",
    """CREATE TABLE audit (
        seq INTEGER PRIMARY KEY AUTOINCREMENT,
        time TEXT NOT NULL,
        kind TEXT NOT NULL,
        document TEXT NOT NULL
    ) STRICT""",
    # One blank run serves many samples.
    "CREATE TABLE blanks (id INTEGER PRIMARY KEY, digest TEXT NOT NULL, run BLOB NOT NULL) STRICT",
    "ALTER TABLE raw_data ADD COLUMN blank INTEGER",
    "CREATE INDEX raw_data_by_blank ON raw_data (blank) WHERE blank IS NOT NULL",
    "CREATE INDEX check_raw_data_by_blank ON check_raw_data (blank) WHERE blank IS NOT NULL",
    "CREATE INDEX results_by_time ON results (time)",
    "CREATE INDEX checks_by_sample ON checks (sample)",
    "CREATE VIRTUAL TABLE search USING fts5 (terms, content = '', detail = none, columnsize = 0)",
    # What the audit log vouches for: keys, products, users, the QC state.
    "CREATE TABLE documents (name TEXT PRIMARY KEY, document TEXT NOT NULL) STRICT",
    # What it does not: counters and the like.
    "CREATE TABLE memos (name TEXT PRIMARY KEY, document TEXT NOT NULL) STRICT",
    "CREATE TABLE commands (id TEXT PRIMARY KEY) STRICT",
    "CREATE TABLE calibrations (id TEXT PRIMARY KEY, file BLOB NOT NULL) STRICT",
    "UPDATE delivery SET uplink = uplink || '/results'",
)


def _create_journals(db: sqlite3.Connection) -> None:
    for statement in _JOURNAL_TABLES:
        db.execute(statement)
    previous = ""
    for (seq,) in db.execute("SELECT seq FROM results ORDER BY seq").fetchall():
        document, plain = db.execute(
            "SELECT document, raw_data.sample FROM results JOIN raw_data USING (seq) WHERE seq = ?",
            [seq],
        ).fetchone()
        raw = zlib.compress(plain)
        body = f'{document[:-1]},"raw":"{sha256_of(raw)}","previous":"{previous}"}}'
        chained = sealed(body.encode())
        db.execute("UPDATE raw_data SET sample = ? WHERE seq = ?", [raw, seq])
        db.execute("UPDATE results SET document = ? WHERE seq = ?", [chained.decode(), seq])
        previous = stated_digest(chained)
    index_unindexed(db)


_INTAKE_TABLES = (
    """CREATE TABLE orders (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        stream TEXT NOT NULL,
        state TEXT NOT NULL,
        is_scheduled INTEGER NOT NULL,
        document TEXT NOT NULL
    ) STRICT""",
    "CREATE INDEX orders_by_state ON orders (state)",
    "CREATE INDEX orders_asked_for ON orders (stream) WHERE is_scheduled = 0",
    "CREATE TABLE arrivals (id INTEGER PRIMARY KEY, document TEXT NOT NULL) STRICT",
    "ALTER TABLE receipts ADD COLUMN fate TEXT NOT NULL DEFAULT ''",
    "ALTER TABLE receipts ADD COLUMN number INTEGER",
    "CREATE TABLE last_blanks (slot TEXT PRIMARY KEY, blank BLOB NOT NULL) STRICT",
    "CREATE TABLE driver_notes (name TEXT PRIMARY KEY, note TEXT NOT NULL) STRICT",
    "CREATE TABLE tickets (seq INTEGER PRIMARY KEY, ticket TEXT NOT NULL) STRICT",
    "CREATE INDEX tickets_by_name ON tickets (ticket)",
    "CREATE TABLE disputed (seq INTEGER PRIMARY KEY) STRICT",
)


def _create_orders(db: sqlite3.Connection) -> None:
    for statement in _INTAKE_TABLES:
        db.execute(statement)
    links.index_all(db)


MIGRATIONS: dict[str, Callable[[sqlite3.Connection], None]] = {
    "0001-results": _create_results,
    "0002-receipts": _create_receipts,
    "0003-journals": _create_journals,
    "0004-orders": _create_orders,
}


def applied(db: sqlite3.Connection) -> set[str]:
    if not db.execute("SELECT 1 FROM sqlite_schema WHERE name = '_sqlite_migrations'").fetchone():
        return set()
    rows = db.execute("SELECT name FROM _sqlite_migrations WHERE migration_set = ?", [SET_NAME])
    return {name for (name,) in rows}


def migrate(connection: sqlite3.Connection) -> None:
    """Each migration is one transaction, with the record of it."""
    # Only here, so that a running station does not carry it.
    import sqlite_utils

    migrations = sqlite_utils.Migrations(SET_NAME)
    for name, step in MIGRATIONS.items():
        migrations(name=name)(_on_connection(step))
    migrations.apply(sqlite_utils.Database(connection, execute_plugins=False))


def _on_connection(step: Callable[[sqlite3.Connection], None]) -> Any:
    return lambda database: step(database.conn)
