import hashlib
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from edge.model.errors import StoreError
from edge.model.measurements import FilterReading, Spectrum
from edge.model.seals import is_intact, sealed
from edge.store.search import Query
from tests.support.fuels import calibration
from tests.support.stored import B5, fill, store_in, to_store


def test_seq_carries_on_after_reopening_and_ignores_the_clock(tmp_path):
    for year in (2026, 1970, 2031):
        with store_in(tmp_path) as store:
            fill(store, 1, time=f"{year}-01-01T00:00:00.000Z")
            stored = [(result.seq, result.time[:4]) for result in store.results.after(0, 10)]
    assert stored == [(1, "2026"), (2, "1970"), (3, "2031")]


def test_raw_data_is_kept_exactly_even_for_an_invalid_result(store):
    absorbance = B5.measurements[0].absorbance * [1, np.nan, 1, 1, 1, 1]
    what = replace(B5, name="'); DROP TABLE results; --", measurements=(FilterReading(absorbance),))
    stored = store.results.add(to_store(calibration("d7806-filter").analyze(what)), what)
    raw = store.results.raw_data(stored.seq)
    assert store.results.latest(1) == [stored]
    assert (stored.validity, raw.name, raw.conditions) == ("invalid", stored.sample, B5.conditions)
    np.testing.assert_array_equal(raw.measurements[0].absorbance, absorbance)


def test_a_blank_that_serves_many_samples_is_stored_once(store):
    blank = Spectrum(np.arange(5.0), np.ones(5))
    fill(store, 3, replace(B5, blank=blank))
    assert store.database.value("SELECT count(*) FROM blanks") == 1
    assert store.results.raw_data(3).blank.absorbance.tolist() == [1] * 5


def test_a_failed_commit_leaves_nothing_and_no_gap(store):
    with store.transaction() as db:
        db.execute("ALTER TABLE raw_data RENAME TO elsewhere")
    with pytest.raises(StoreError):
        fill(store, 1)
    assert store.results.latest(5) == []
    with store.transaction() as db:
        db.execute("ALTER TABLE elsewhere RENAME TO raw_data")
    assert fill(store, 1).seq == 1


def test_the_digest_is_as_the_manual_says(store):
    fill(store, 2, sample='tank "4", ёмкость')
    first, second = (row.document for row in store.results.rows_after(0, 2))
    body, _, _ = first.rpartition(b',"digest":')
    digest = hashlib.sha256(body + b"}").hexdigest()
    assert json.loads(first)["digest"] == json.loads(second)["previous"] == digest


@given(st.data())
def test_no_changed_byte_passes_the_seal(data):
    document = bytearray(sealed(b'{"seq":1,"value":5.17}'))
    document[data.draw(st.integers(0, len(document) - 1))] ^= data.draw(st.integers(1, 255))
    assert not is_intact(bytes(document))


@pytest.mark.parametrize(
    ("query", "found"),
    [
        (Query(text="TRUCK"), [3, 1]),
        (Query(text="tr 12"), [1]),
        (Query(text="емкость"), [2]),
        (Query(text="a-7781"), [3]),
        (Query(text='" OR * NEAR('), []),
        (Query(stream="bay 2"), [3]),
        (Query(product="B7", text="truck"), [1]),
        (Query(text="..."), [3, 2, 1]),
    ],
)
def test_search_finds_the_beginnings_of_words(store, query, found):
    fill(store, 1, sample="truck 12", product="B7")
    fill(store, 1, sample="Ёмкость 4", product="B7")
    fill(store, 1, sample="truck 9", stream="bay 2", ticket="A-77812")
    assert [each.seq for each in store.results.find(query, 10)] == found
