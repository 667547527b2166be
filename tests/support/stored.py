"""Filling a store without measuring, and damaging one."""

import sqlite3
from contextlib import closing, contextmanager
from functools import cache

from msgspec.structs import asdict, replace

from edge.model.results import StoredResult
from edge.store.database import DATABASE_NAME, Database
from edge.store.store import Store
from tests.support.fuels import blend, calibration, sample

B5 = sample(blend("d7806-filter", 5), temperature_c=21.5)


def to_store(result, **fields):
    given = {"station": "rack-1", "time": "2026-01-01T00:00:00.000Z", "stream": "main", **fields}
    return StoredResult(**(asdict(result) | given))


@cache
def _b5_result():
    return to_store(calibration("d7806-filter").analyze(B5))


def fill(store, count, raw=B5, **fields):
    """In one commit. Gives the last."""
    with store.transaction():
        for _ in range(count):
            stored = store.results.add(replace(_b5_result(), **fields), raw)
    return stored


@contextmanager
def store_in(folder):
    folder.mkdir(parents=True, exist_ok=True)
    with closing(Database(folder)) as database:
        yield Store(database)


def edit(folder, *statements):
    """As somebody with the sqlite3 shell would. Gives the last statement's rows."""
    with closing(sqlite3.connect(folder / DATABASE_NAME)) as connection, connection:
        return [connection.execute(each).fetchall() for each in statements][-1]


def overwrite(folder, offset, data):
    with (folder / DATABASE_NAME).open("r+b") as file:
        file.seek(offset)
        file.write(data)
