import csv
import time
from datetime import datetime

import pytest
from openpyxl import load_workbook

from edge.reports import xlsx_stream
from tests.support.stored import fill

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "a\x0b&<b>", 'a,"b";=c']


@pytest.fixture
def export(rackside, tmp_path):
    def run(name, *flags):
        assert rackside("export", "--data", tmp_path, "-o", tmp_path / name, *flags).status == 0
        if name.endswith("xlsx"):
            return load_workbook(tmp_path / name)
        return list(csv.DictReader((tmp_path / name).read_text("utf-8-sig").split("\n")))

    return run


@pytest.fixture
def _in_moscow(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "MSK-3")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.usefixtures("_in_moscow")
def test_days_are_local_and_a_clock_that_went_back_hides_nothing(store, export):
    for moment in ("01T20:59", "01T21:00", "09T12:00", "02T20:59", "02T21:00"):
        fill(store, 1, time=f"2026-03-{moment}:00.000Z")
    rows = export("day.csv", "--from", "2026-03-02", "--to", "2026-03-02")
    assert [(r["seq"], r["time"][8:16]) for r in rows] == [("2", "02 00:00"), ("4", "02 23:59")]
    assert export("all.xlsx").active["C3"].value == datetime.fromisoformat("2026-03-02")


def test_users_text_is_never_a_formula(store, export):
    for text in FORMULAS:
        fill(store, 1, sample=text)
    expected = [f"'{each}" for each in FORMULAS[:4]] + FORMULAS[4:]
    assert [row["sample"] for row in export("a.csv")] == expected
    cells = export("a.xlsx").active["E"][1:]
    assert [(c.value, c.data_type) for c in cells] == [
        (t.replace("\x0b", " "), "s") for t in FORMULAS
    ]


def test_a_long_export_goes_on_over_further_sheets(store, export, monkeypatch):
    assert export("none.xlsx").active.max_row == 1
    monkeypatch.setattr(xlsx_stream, "ROWS_PER_SHEET", 250)
    fill(store, 600)
    numbers = [cell.value for sheet in export("long.xlsx") for cell in sheet["B"][1:]]
    assert numbers == list(range(1, 601))


def test_no_file_is_replaced(rackside, tmp_path):
    (tmp_path / "standards.csv").write_text("mine")
    for name in ("standards.csv", "results.pdf"):
        assert rackside("export", "--data", tmp_path, "-o", tmp_path / name).is_refusal("new file")
