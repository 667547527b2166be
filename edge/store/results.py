"""Results, their raw data, and how far each uplink has sent them."""

import msgspec
import sqlite_utils
from msgspec.structs import asdict

from edge.model.arrays import from_data, to_data
from edge.model.measurements import Sample
from edge.model.results import Result, StoredResult
from edge.store.database import Database

_DOCUMENT = msgspec.json.Decoder(StoredResult)


class ResultStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(
        self,
        result: Result,
        sample: Sample,
        *,
        station: str,
        time: str,
        stream: str = "",
        product: str = "",
        receipt: str = "",
    ) -> StoredResult:
        """Commit a result with its raw data, under the next `seq`."""
        raw = msgspec.msgpack.encode(to_data(sample))
        with self._database.transaction() as db:
            seq = _last_seq(db) + 1
            stored = StoredResult(
                **asdict(result),
                station=station,
                seq=seq,
                time=time,
                stream=stream,
                product=product,
            )
            db.execute(
                "INSERT INTO results (seq, time, sample, validity, document) "
                "VALUES (?, ?, ?, ?, ?)",
                [seq, time, result.sample, result.validity, msgspec.json.encode(stored).decode()],
            )
            db.execute("INSERT INTO raw_data (seq, sample) VALUES (?, ?)", [seq, raw])
            if receipt:
                db.execute("INSERT INTO receipts (receipt, seq) VALUES (?, ?)", [receipt, seq])
        return stored

    def has_receipt(self, receipt: str) -> bool:
        with self._database.transaction() as db:
            found = db.execute("SELECT 1 FROM receipts WHERE receipt = ?", [receipt])
            return found.fetchone() is not None

    def after(self, seq: int, limit: int) -> list[StoredResult]:
        """The results that follow `seq`, oldest first."""
        return self._select(
            "SELECT document FROM results WHERE seq > ? ORDER BY seq LIMIT ?", seq, limit
        )

    def latest(self, limit: int) -> list[StoredResult]:
        """The newest results, newest first."""
        return self._select("SELECT document FROM results ORDER BY seq DESC LIMIT ?", limit)

    def last_seq(self) -> int:
        with self._database.transaction() as db:
            return _last_seq(db)

    def raw_data(self, seq: int) -> Sample | None:
        with self._database.transaction() as db:
            row = db.execute("SELECT sample FROM raw_data WHERE seq = ?", [seq]).fetchone()
        return from_data(msgspec.msgpack.decode(row[0]), Sample) if row else None

    def sent_through(self, uplink: str) -> int:
        with self._database.transaction() as db:
            row = db.execute(
                "SELECT sent_through FROM delivery WHERE uplink = ?", [uplink]
            ).fetchone()
        return int(row[0]) if row else 0

    def mark_sent_through(self, uplink: str, seq: int) -> None:
        with self._database.transaction() as db:
            db.execute("REPLACE INTO delivery (uplink, sent_through) VALUES (?, ?)", [uplink, seq])

    def _select(self, query: str, *parameters: int) -> list[StoredResult]:
        with self._database.transaction() as db:
            rows = db.execute(query, parameters).fetchall()
        return [_DOCUMENT.decode(document) for (document,) in rows]


def _last_seq(db: sqlite_utils.Database) -> int:
    """SQLite's own counter, which does not go back when rows are deleted."""
    row = db.execute("SELECT seq FROM sqlite_sequence WHERE name = 'results'").fetchone()
    return int(row[0]) if row else 0
