"""What is kept of arrivals: what became of each, their receipts, and the last blanks."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from edge.intake.arrivals import Fate
from edge.intake.moments import Moment
from edge.model.measurements import Measurement
from edge.model.packing import PackingError, pack, unpack
from edge.model.results import Reason
from edge.store.database import Database

ARRIVALS_KEPT = 10_000


class ArrivalRecord(Struct, frozen=True, kw_only=True):
    """`seq` is the result, or the entry among the checks, that it became.

    `files` has each part of a joined sample. `reason` says why it is lost, or what it repeats.
    """

    id: int = 0
    time: str
    stream: str
    name: str
    files: tuple[str, ...]
    fate: Fate
    order: int | None
    seq: int | None
    reason: Reason | None


class Receipt(NamedTuple):
    """What a measurement gave. Release 0.1 kept only the last result of the time, and no `fate`."""

    fate: str
    number: int


class Blank(Struct, frozen=True):
    name: str
    acquired: Moment
    run: Measurement
    simulated: bool


class Arrivals:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, record: ArrivalRecord) -> None:
        with self._database.transaction() as db:
            (last,) = db.execute("SELECT max(id) FROM arrivals").fetchone()
            record = replace(record, id=(last or 0) + 1)
            document = msgspec.json.encode(record).decode()
            db.execute("INSERT INTO arrivals VALUES (?, ?)", [record.id, document])
            db.execute("DELETE FROM arrivals WHERE id <= ?", [record.id - ARRIVALS_KEPT])

    def after(self, arrival_id: int, limit: int) -> list[ArrivalRecord]:
        query = "SELECT document FROM arrivals WHERE id > ? ORDER BY id LIMIT ?"
        rows = self._database.rows(query, [arrival_id, limit])
        return [msgspec.json.decode(document, type=ArrivalRecord) for (document,) in rows]

    def receipt(self, digest: str) -> Receipt | None:
        query = "SELECT fate, coalesce(number, seq) FROM receipts WHERE receipt = ?"
        return next((Receipt(*row) for row in self._database.rows(query, [digest])), None)

    def add_receipts(self, digests: Iterable[str], receipt: Receipt, last_result: int) -> None:
        """They are kept for as long as `last_result` is."""
        with self._database.transaction() as db:
            rows = [(digest, last_result, *receipt) for digest in digests]
            db.executemany("INSERT OR IGNORE INTO receipts VALUES (?, ?, ?, ?)", rows)

    def blank(self, slot: str) -> Blank | None:
        packed = self._database.value("SELECT blank FROM last_blanks WHERE slot = ?", [slot])
        try:
            blank: Blank | None = packed and unpack(packed, Blank)
        except PackingError:
            return None
        return blank

    def keep_blank(self, slot: str, blank: Blank) -> None:
        with self._database.transaction() as db:
            db.execute("REPLACE INTO last_blanks VALUES (?, ?)", [slot, pack(blank)])


class DriverNotes:
    """What a driver must remember across a restart, as texts by name."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def read(self, prefix: str) -> dict[str, str]:
        query = "SELECT name, note FROM driver_notes WHERE substr(name, 1, ?) = ?"
        return dict(self._database.rows(query, [len(prefix), prefix]))

    def write(self, changes: Mapping[str, str | None]) -> None:
        """None takes a note out."""
        with self._database.transaction() as db:
            for name, note in changes.items():
                if note is None:
                    db.execute("DELETE FROM driver_notes WHERE name = ?", [name])
                else:
                    db.execute("REPLACE INTO driver_notes VALUES (?, ?)", [name, note])
