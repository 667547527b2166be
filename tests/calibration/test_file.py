import json
import os
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.calibration.calibration import digest
from edge.calibration.file import load_calibration, save_calibration
from edge.model.errors import CalibrationError, InputError, RacksideError
from tests.support.fuels import DESIGNS, blend, calibration, sample


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("calibration") / "filter.json"
    save_calibration(calibration("d7806-filter"), path)
    return path


def edited(saved, change, *, reseal=False):
    document = json.loads(saved.read_text())
    change(document)
    if reseal:
        document["sha256"] = digest(document["content"])
    path = saved.with_name("edited.json")
    path.write_text(json.dumps(document))
    return path


@pytest.mark.parametrize("method", DESIGNS)
def test_a_loaded_calibration_gives_the_very_same_result(tmp_path, method):
    save_calibration(calibration(method), tmp_path / "c.json")
    b7 = sample(blend(method, 7))
    result = load_calibration(tmp_path / "c.json").analyze(b7)
    assert result == calibration(method).analyze(b7)
    assert result.simulated


def test_layout_and_signatures_are_no_part_of_the_identity(saved):
    path = edited(saved, lambda document: document["signatures"].append({"key": "lab"}))
    assert load_calibration(path).id == load_calibration(saved).id


@pytest.mark.parametrize(
    ("change", "reseal", "message"),
    [
        (lambda d: d.update(format_version=2), False, "version 2.*Upgrade Rackside"),
        (lambda d: d.update(format="other"), False, "not a Rackside calibration"),
        (lambda d: d["content"]["model"]["low"].update(highest=9), False, "checksum"),
        (lambda d: d["content"].update(method="d9999"), True, "'d9999'.*Upgrade"),
        (lambda d: d["content"].update(method="d7371"), True, "damaged"),
        (lambda d: d["content"]["model"]["low"]["regression"]["x_mean"].pop(), True, "differ"),
    ],
)
def test_an_edited_file_is_refused(saved, change, reseal, message):
    with pytest.raises(CalibrationError, match=message):
        load_calibration(edited(saved, change, reseal=reseal))


@pytest.mark.parametrize("data", [pickle.dumps({"a": 1}), b"[1]", b"x,y\n1,2", b"[" * 100_000])
def test_a_file_of_another_kind_is_refused(tmp_path, data):
    (tmp_path / "other").write_bytes(data)
    with pytest.raises(CalibrationError, match="not a Rackside calibration"):
        load_calibration(tmp_path / "other")


@given(st.floats(0, 0.999), st.integers(0, 255), st.booleans())
def test_damage_never_gives_a_different_calibration(saved, where, byte, cut):
    data = bytearray(saved.read_bytes())
    position = int(where * len(data))
    data[position:] = b"" if cut else bytes([byte]) + data[position + 1 :]
    saved.with_name("damaged").write_bytes(data)
    try:
        loaded = load_calibration(saved.with_name("damaged"))
    except RacksideError:
        return
    b5 = sample(blend("d7806-filter", 5))
    assert loaded.analyze(b5) == calibration("d7806-filter").analyze(b5)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "c.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        save_calibration(calibration("d7806-filter"), tmp_path / "c.json")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"c.json": "old"}
