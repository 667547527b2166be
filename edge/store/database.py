"""Opening the database so that a power cut or a second process cannot spoil it.

SQLite before 3.51.3 can corrupt a WAL database when two connections write or checkpoint at the
same instant. So there is one connection in one process: a lock on the folder keeps other
Rackside processes out, and a mutex lets one thread in at a time.
"""

import fcntl
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import sqlite_utils

from edge.model.errors import StoreError
from edge.store.schema import MIGRATIONS

DATABASE_NAME = "rackside.db"
LOCK_NAME = "rackside.lock"


class Database:
    def __init__(self, folder: Path) -> None:
        self.path = folder / DATABASE_NAME
        self._mutex = threading.Lock()
        with ExitStack() as resources, self._explained():
            _lock_folder(folder, resources)
            connection = sqlite3.connect(self.path, check_same_thread=False)
            resources.callback(connection.close)
            self._db = sqlite_utils.Database(connection, execute_plugins=False)
            self._prepare()
            self._resources = resources.pop_all()

    @contextmanager
    def transaction(self) -> Iterator[sqlite_utils.Database]:
        """What is written inside is on the disk when the block ends, or none of it is."""
        with self._mutex, self._explained(), self._db.atomic():
            yield self._db

    def close(self) -> None:
        with self._mutex:
            self._resources.close()

    def _prepare(self) -> None:
        applied = {migration.name for migration in MIGRATIONS.applied(self._db)}
        with sqlite_utils.Database(memory=True, execute_plugins=False) as blank:
            known = {migration.name for migration in MIGRATIONS.pending(blank)}
        if applied - known:
            raise StoreError(
                f"{self.path} was written by a later version of Rackside, and was left untouched. "
                "Upgrade Rackside."
            )
        self._db.execute("PRAGMA journal_mode = WAL")
        # With NORMAL, a power cut loses commits that the operator has already seen.
        self._db.execute("PRAGMA synchronous = FULL")
        self._db.execute("PRAGMA foreign_keys = ON")
        MIGRATIONS.apply(self._db)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.OperationalError, OSError) as error:
            raise StoreError(
                f"The database {self.path} cannot be used ({error}). "
                "Check that its disk has room and may be written to."
            ) from error
        except sqlite3.DatabaseError as error:
            raise StoreError(
                f"The database {self.path} is damaged ({error}). "
                "Move it aside, and restore a copy or start with a new one."
            ) from error


def _lock_folder(folder: Path, resources: ExitStack) -> None:
    """The kernel drops the lock when the process dies, so none is ever left stale."""
    lock_file = resources.enter_context((folder / LOCK_NAME).open("a"))
    try:
        fcntl.flock(lock_file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError as error:
        raise StoreError(
            f"Another Rackside is running on {folder}. Stop it, or give another --data folder."
        ) from error
