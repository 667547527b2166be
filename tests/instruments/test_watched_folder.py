import shutil
from pathlib import Path

import pytest

from edge.model.errors import ConfigError, StoreError
from tests.support.commissioning import commissioned, records_of
from tests.support.configured import configured
from tests.support.fuels import blend, write_spectrum
from tests.support.peers import eventually

CONFIG = '[instrument]\ndriver = "folder"\npath = "exports"\nsettle_s = 0.1\n'
EXAMPLES = Path(__file__).parent.parent.parent / "docs" / "examples"


@pytest.fixture
def exports(tmp_path, store):
    commissioned(records_of(store), "d7371")
    (tmp_path / "exports").mkdir()
    return tmp_path / "exports"


def save(path, fame_pct):
    return write_spectrum(path, blend("d7371", fame_pct))


def names_in(folder):
    return sorted(each.name for each in folder.iterdir()) if folder.exists() else []


def test_each_file_is_taken_once_even_if_it_could_not_be_moved(exports, store, tmp_path):
    save(exports / "tank 4.csv", 5)
    (exports / "taken").write_text("a file in the way")
    for _ in range(2):
        with configured(tmp_path, store, CONFIG) as station:
            eventually(lambda: "cannot be moved" in station.status().problem)
    (exports / "taken").unlink()
    with configured(tmp_path, store, CONFIG):
        eventually(lambda: names_in(exports) == ["taken"])
        save(exports / "tank 4.csv", 7)
        eventually(lambda: len(names_in(exports / "taken")) == 2)
    found = [(each.sample, each.values[0].value) for each in store.results.after(0, 10)]
    assert found == [("tank 4", pytest.approx(5, abs=0.1)), ("tank 4", pytest.approx(7, abs=0.1))]


def test_a_table_of_samples_carries_on_where_the_disk_failed(exports, store, tmp_path, monkeypatch):
    shutil.copy(EXAMPLES / "d7371" / "samples.csv", exports)
    add = store.results.add

    def add_only_one(*arguments, **keywords):
        if store.results.last_seq():
            raise StoreError("The disk is full.")
        return add(*arguments, **keywords)

    with monkeypatch.context() as patch:
        patch.setattr(store.results, "add", add_only_one)
        with configured(tmp_path, store, CONFIG) as station:
            eventually(lambda: "disk is full" in station.status().problem)
    with configured(tmp_path, store, CONFIG):
        eventually(lambda: names_in(exports) == ["taken"])
    assert [each.sample for each in store.results.after(0, 10)] == ["B5", "B7", "B20"]


@pytest.mark.parametrize(
    ("text", "phrase"),
    [("no spectrum here", "holds nothing"), ("", "is empty"), ("rt_s,area\n100,5\n", "peak table")],
)
def test_what_cannot_be_used_is_set_aside_with_the_reason(exports, store, tmp_path, text, phrase):
    (exports / "odd.csv").write_text(text)
    with configured(tmp_path, store, CONFIG) as station:
        eventually(lambda: station.status().ne107 == 4)
        assert phrase in station.status().problem
        save(exports / "next.csv", 5)
        eventually(lambda: store.results.last_seq() == 1 and station.status().ne107 == 0)
    assert (exports / "set-aside" / "odd.csv").read_text() == text
    assert phrase in (exports / "set-aside" / "odd.csv.reason.txt").read_text()


def test_files_go_to_streams_by_name_and_a_lost_folder_is_a_status(exports, store, tmp_path):
    streams = '[[streams]]\nname = "a"\nfiles = "A*"\n[[streams]]\nname = "b"\nfiles = "b*.csv"\n'
    exports.rmdir()
    with configured(tmp_path, store, CONFIG + streams) as station:
        eventually(lambda: station.status().ne107 == 1)
        exports.mkdir()
        for name, fame_pct in (("other.csv", 3), ("a1.csv.tmp", 4), ("B1.CSV", 5)):
            save(exports / name, fame_pct)
        eventually(lambda: names_in(exports / "taken"))
    assert [(each.sample, each.stream) for each in store.results.after(0, 10)] == [("B1", "b")]


def test_a_condition_that_the_method_would_ignore_stops_its_stream(exports, store, tmp_path):
    with configured(tmp_path, store, CONFIG + '[[streams]]\nname = "a"\ndensity = 0.7') as station:
        assert (station.status().ne107, "no use for `density`" in station.status().problem) == (
            1,
            True,
        )


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("interval_s = 5\n" + CONFIG, "measures by itself"),
        (CONFIG + '[[streams]]\nname = "a"\nnames = "{run}"', "may hold"),
        (CONFIG + '[[streams]]\nname = "a"\nnames = "*-{injection}"', "needs .sample"),
        (CONFIG.replace('"exports"', '"."'), "own folder"),
        (CONFIG + '[[streams]]\nname = "a"\n[[streams]]\nname = "A"', "same name"),
    ],
)
def test_settings_that_would_be_ignored_or_do_harm_are_refused(
    exports, store, tmp_path, text, phrase
):
    with pytest.raises(ConfigError, match=phrase):
        configured(tmp_path, store, text)
