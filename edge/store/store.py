"""Everything in a station's database."""

from typing import Any, TypeVar

from edge.model.events import Event
from edge.store.arrivals import Arrivals, DriverNotes
from edge.store.database import Database
from edge.store.documents import Document
from edge.store.journal import Journal
from edge.store.orders import Orders
from edge.store.results import Checks, Results

Record = TypeVar("Record")


class Store:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.transaction = database.transaction
        self.results = Results(database)
        self.checks = Checks(database)
        self.orders, self.arrivals = Orders(database), Arrivals(database)
        self.driver_notes = DriverNotes(database)
        self.audit = Journal(database, "audit", Event, ("time", "kind"))
        self.journals: dict[str, Journal[Any]] = {
            each.name: each for each in (self.results, self.checks, self.audit)
        }

    def document(self, name: str, record_type: Any, default: Record) -> Document[Record]:
        """One that is written only with an audit entry, which `verify` holds it against."""
        return Document(self.database, "documents", name, record_type, default)

    def memo(self, name: str, record_type: Any, default: Record) -> Document[Record]:
        return Document(self.database, "memos", name, record_type, default)

    def sent_through(self, uplink: str, journal: str) -> int:
        query = "SELECT sent_through FROM delivery WHERE uplink = ?"
        return int(self.database.value(query, [f"{uplink}/{journal}"]) or 0)

    def mark_sent_through(self, uplink: str, journal: str, seq: int) -> None:
        with self.transaction() as db:
            db.execute("REPLACE INTO delivery VALUES (?, ?)", [f"{uplink}/{journal}", seq])

    def is_new_command(self, command_id: str) -> bool:
        """True once for each id, ever."""
        with self.transaction() as db:
            return (
                db.execute("INSERT OR IGNORE INTO commands VALUES (?)", [command_id]).rowcount > 0
            )

    def calibration_file(self, calibration_id: str) -> bytes | None:
        query = "SELECT CAST(file AS BLOB) FROM calibrations WHERE id = ?"
        file: bytes | None = self.database.value(query, [calibration_id])
        return file

    def calibration_ids(self) -> list[str]:
        return [each for (each,) in self.database.rows("SELECT id FROM calibrations")]

    def keep_calibration_file(self, calibration_id: str, file: bytes) -> None:
        """For good: the results that name it can then always be replayed."""
        with self.transaction() as db:
            db.execute("REPLACE INTO calibrations VALUES (?, ?)", [calibration_id, file])
