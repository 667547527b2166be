"""The database's tables. Append a migration to change them; never edit one that has shipped."""

from sqlite_utils import Database, Migrations

MIGRATIONS = Migrations("rackside")


@MIGRATIONS(name="0001-results")
def create_results(db: Database) -> None:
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
    # An uplink's outbox is every result after its mark, so a result is queued by being stored.
    db.execute(
        """CREATE TABLE delivery (
            uplink TEXT PRIMARY KEY,
            sent_through INTEGER NOT NULL
        ) STRICT"""
    )


@MIGRATIONS(name="0002-receipts")
def create_receipts(db: Database) -> None:
    # What has been taken from a watched folder, so that nothing is taken twice.
    db.execute("CREATE TABLE receipts (receipt TEXT PRIMARY KEY, seq INTEGER NOT NULL) STRICT")
