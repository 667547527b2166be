import sqlite3
from contextlib import closing

import numpy as np
import pytest
from msgspec.structs import replace

from edge.model.errors import StoreError
from edge.model.measurements import FilterReading
from edge.store.database import DATABASE_NAME, Database
from edge.store.results import ResultStore
from tests.support.fuels import blend, calibration, sample

B5 = sample(blend("d7806-filter", 5), temperature_c=21.5)


def add(store, what=B5, time="2026-01-01T00:00:00.000Z"):
    return store.add(calibration("d7806-filter").analyze(what), what, station="rack", time=time)


def test_seq_carries_on_after_reopening_and_ignores_the_clock(tmp_path):
    for year in (2026, 1970, 2031):
        with closing(Database(tmp_path)) as database:
            store = ResultStore(database)
            add(store, time=f"{year}-01-01T00:00:00.000Z")
            stored = [(result.seq, result.time[:4]) for result in store.after(0, 10)]
    assert stored == [(1, "2026"), (2, "1970"), (3, "2031")]


def test_raw_data_is_kept_exactly_even_for_an_invalid_result(store):
    absorbance = B5.measurements[0].absorbance * [1, np.nan, 1, 1, 1, 1]
    stored = add(
        store,
        replace(B5, name="'); DROP TABLE results; --", measurements=(FilterReading(absorbance),)),
    )
    raw = store.raw_data(stored.seq)
    assert store.latest(1) == [stored]
    assert (stored.validity, raw.name, raw.conditions) == ("invalid", stored.sample, B5.conditions)
    np.testing.assert_array_equal(raw.measurements[0].absorbance, absorbance)


def test_a_failed_commit_leaves_nothing_and_no_gap(tmp_path):
    with closing(Database(tmp_path)) as database:
        store = ResultStore(database)
        with database.transaction() as db:
            db.execute("ALTER TABLE raw_data RENAME TO elsewhere")
        with pytest.raises(StoreError):
            add(store)
        assert store.latest(5) == []
        with database.transaction() as db:
            db.execute("ALTER TABLE elsewhere RENAME TO raw_data")
        assert add(store).seq == 1


def test_commits_are_synced_in_full(tmp_path):
    with closing(Database(tmp_path)) as database, database.transaction() as db:
        assert db.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        assert db.execute("PRAGMA synchronous").fetchone() == (2,)


def test_a_second_writer_is_kept_out(tmp_path):
    with closing(Database(tmp_path)), pytest.raises(StoreError, match="Another Rackside"):
        Database(tmp_path)
    Database(tmp_path).close()


def test_a_later_version_is_refused_untouched(tmp_path):
    Database(tmp_path).close()
    with closing(sqlite3.connect(tmp_path / DATABASE_NAME)) as connection, connection:
        connection.execute(
            "INSERT INTO _sqlite_migrations (migration_set, name) VALUES ('rackside', '9999')"
        )
    before = (tmp_path / DATABASE_NAME).read_bytes()
    with pytest.raises(StoreError, match="later version"):
        Database(tmp_path)
    assert (tmp_path / DATABASE_NAME).read_bytes() == before


def test_a_damaged_file_is_refused_untouched(tmp_path):
    (tmp_path / DATABASE_NAME).write_bytes(b"not a database" * 100)
    with pytest.raises(StoreError, match="is damaged"):
        Database(tmp_path)
    assert (tmp_path / DATABASE_NAME).read_bytes() == b"not a database" * 100
