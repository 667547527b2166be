import sqlite3
import subprocess
import sys
from contextlib import closing

import msgspec
import pytest

from edge.model.arrays import to_data
from edge.model.errors import StoreError
from edge.store import files, schema
from edge.store.database import DATABASE_NAME, WRITE_LOCK_NAME, Database
from edge.store.locks import FileLock
from edge.store.search import Query
from edge.store.verification import verify_store
from tests.support.stored import B5, edit, fill, store_in

WRITER = """
import sys, pathlib
from tests.support.stored import fill, store_in
for _ in range(10):
    with store_in(pathlib.Path(sys.argv[1])) as store:
        for _ in range(10):
            fill(store, 1)
"""
UNCHAINED = (
    '{"sample":"tank 4","method":"d7371","calibration":"c","validity":"valid","reasons":[],'
    '"values":[],"station":"a","seq":1,"time":"t"}'
)


def test_commits_are_synced_in_full(store):
    assert store.database.value("PRAGMA journal_mode") == "wal"
    assert store.database.value("PRAGMA synchronous") == 2


def test_opening_writing_and_closing_all_wait_for_the_write_lock(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "BUSY_S", 0.05)
    with store_in(tmp_path) as store, closing(FileLock(tmp_path / WRITE_LOCK_NAME)) as lock:
        other = Database(tmp_path)
        assert lock.take()
        for step in (lambda: Database(tmp_path), lambda: fill(store, 1), other.close):
            with pytest.raises(StoreError, match="does not let go"):
                step()
        assert store.results.last_seq() == 0


def test_processes_that_write_at_once_leave_one_whole_chain(tmp_path):
    writers = [subprocess.Popen([sys.executable, "-c", WRITER, tmp_path]) for _ in range(3)]
    assert [each.wait() for each in writers] == [0, 0, 0]
    with store_in(tmp_path) as store:
        assert (store.results.last_seq(), verify_store(store).faults) == (300, [])


def test_a_later_version_is_refused_untouched(tmp_path):
    Database(tmp_path).close()
    edit(tmp_path, "INSERT INTO _sqlite_migrations (migration_set, name) VALUES ('rackside', '99')")
    before = (tmp_path / DATABASE_NAME).read_bytes()
    with pytest.raises(StoreError, match="later version"):
        Database(tmp_path)
    assert (tmp_path / DATABASE_NAME).read_bytes() == before


def test_a_damaged_file_is_refused_untouched(tmp_path):
    (tmp_path / DATABASE_NAME).write_bytes(b"not a database" * 100)
    with pytest.raises(StoreError, match="is damaged"):
        Database(tmp_path)
    assert (tmp_path / DATABASE_NAME).read_bytes() == b"not a database" * 100


@pytest.fixture
def older(tmp_path, monkeypatch):
    """A folder whose database has had only the first two migrations."""
    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", dict(list(schema.MIGRATIONS.items())[:2]))
        with closing(Database(tmp_path)) as database, database.transaction() as db:
            db.execute("INSERT INTO results VALUES (1, 't', 'tank 4', 'valid', ?)", [UNCHAINED])
            db.execute("INSERT INTO raw_data VALUES (1, ?)", [msgspec.msgpack.encode(to_data(B5))])
            db.execute("INSERT INTO delivery VALUES ('mqtt', 1)")
    return tmp_path


def test_a_migration_keeps_everything_and_follows_a_backup(older):
    with store_in(older) as store:
        fill(store, 1)
        assert verify_store(store).faults == []
        assert [each.seq for each in store.results.find(Query(text="tank"), 5)] == [2, 1]
        assert store.results.raw_data(1).conditions == B5.conditions
        assert store.sent_through("mqtt", "results") == 1
    with closing(sqlite3.connect(older / "backups" / "before-upgrade-0002.db")) as backup:
        assert backup.execute("SELECT document FROM results").fetchall() == [(UNCHAINED,)]


def test_a_migration_that_fails_halfway_changes_nothing(older, monkeypatch):
    def fail(_db):
        raise sqlite3.OperationalError("disk I/O error")

    before = edit(older, "SELECT sql FROM sqlite_schema")
    monkeypatch.setattr(schema, "index_unindexed", fail)
    with pytest.raises(StoreError, match="disk I/O"):
        Database(older)
    assert edit(older, "SELECT sql FROM sqlite_schema") == before
    assert edit(older, "SELECT document FROM results") == [(UNCHAINED,)]


def test_no_migration_happens_under_a_running_older_version(older):
    with closing(FileLock(older)) as user:
        user.take(shared=True)
        with pytest.raises(StoreError, match="earlier Rackside"):
            Database(older)
