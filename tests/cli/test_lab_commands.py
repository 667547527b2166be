import pytest

from edge.calibration.file import save_calibration
from tests.support.fuels import (
    LOW,
    blend,
    calibration,
    standards,
    write_spectrum,
    write_standards,
)


@pytest.fixture
def table(tmp_path):
    return write_standards(tmp_path, standards("d7371", LOW))


@pytest.fixture
def low(tmp_path):
    save_calibration(calibration("d7371", LOW), tmp_path / "low.json")
    return tmp_path / "low.json"


def sample_file(folder, level):
    return write_spectrum(folder / f"B{level}.csv", blend("d7371", level))


def test_calibrate_then_analyze_gives_the_fixed_json(rackside, table, tmp_path):
    fit = rackside("calibrate", "d7371", table, "-o", tmp_path / "c.json")
    assert fit.status == 0
    assert "Cross-validated error" in fit.out
    assert "There is no medium model" in fit.out

    outcome = rackside("analyze", tmp_path / "c.json", sample_file(tmp_path, 5), "--json")
    result = outcome.json
    assert (outcome.status, outcome.err) == (0, "")
    assert list(result)[:6] == ["sample", "method", "calibration", "validity", "reasons", "values"]
    assert (result["sample"], result["validity"], result["reasons"]) == ("B5", "valid", [])
    assert result["calibration"] in fit.out
    assert result["values"] == [
        {
            "name": "FAME",
            "value": pytest.approx(5, abs=0.05),
            "unit": "% v/v",
            "uncertainty": pytest.approx(0.67, abs=0.01),
            "text": f"{outcome.value:.2f}",
        }
    ]


def test_the_table_shows_reasons_and_labels_simulated_results(rackside, low, tmp_path):
    outcome = rackside("analyze", low, sample_file(tmp_path, 5), "--temperature-c", "31,5")
    assert outcome.status == 0
    assert outcome.out.splitlines()[3].split()[-2:] == ["suspect", "SIMULATED"]
    assert "31.5 C" in outcome.out


def test_an_invalid_result_exits_1(rackside, low, tmp_path):
    outcome = rackside(
        "analyze", low, sample_file(tmp_path, 5), sample_file(tmp_path, 20), "--json"
    )
    assert outcome.status == 1
    assert [result["validity"] for result in outcome.objects] == ["valid", "invalid"]


def test_an_unreadable_file_exits_2_and_the_others_are_still_analyzed(rackside, low, tmp_path):
    outcome = rackside("analyze", low, tmp_path / "gone.csv", sample_file(tmp_path, 5), "--json")
    assert (outcome.status, outcome.json["sample"]) == (2, "B5")
    assert "gone.csv does not exist" in outcome.err


def test_replicates_give_one_result(rackside, low, tmp_path):
    files = sample_file(tmp_path, 5), sample_file(tmp_path, 5.2)
    assert rackside("analyze", low, *files, "--replicates", "--json").value == pytest.approx(
        5.1, abs=0.05
    )
    outcome = rackside("analyze", low, *files, tmp_path / "gone.csv", "--replicates")
    assert outcome.is_refusal("gone.csv")


@pytest.mark.parametrize(
    ("spoil", "phrases"),
    [
        (lambda text: text.replace("hexadecane 5.csv", "gone.csv"), ["line 7", "gone.csv"]),
        (lambda text: text.replace(",7.5", ",seven", 1), ["line 8, column 3", "'seven'"]),
        (lambda text: text.replace(",7.5", ",", 1), ["line 8, column 3", "empty"]),
        (lambda text: text.replace(",7.5", ",7,5", 1), ["line 8", "decimal comma"]),
        (lambda text: text.replace(",7.5", ",750", 1), ["hexadecane 7.5", "between 0 and 100"]),
        (lambda text: text.replace("FAME", "ester"), ["no FAME column", "'ester'"]),
        (lambda text: text.replace("FAME", "FAME (ppm)"), ["ppm"]),
        (lambda text: "\n".join(text.split("\n")[:5]), ["too few standards", "4 standard"]),
        (lambda text: text.split("\n")[0], ["no rows"]),
        (lambda text: "", ["is empty"]),
    ],
)
def test_bad_standards_get_a_sentence_and_write_nothing(rackside, table, tmp_path, spoil, phrases):
    table.write_text(spoil(table.read_text()))
    outcome = rackside("calibrate", "d7371", table, "-o", tmp_path / "c.json")
    assert outcome.is_refusal("standards.csv", *phrases)
    assert not (tmp_path / "c.json").exists()


def test_calibrate_does_not_overwrite_a_file_of_another_kind(rackside, table):
    before = table.read_text()
    assert rackside("calibrate", "d7371", table, "-o", table).is_refusal("left alone")
    assert table.read_text() == before


def test_an_unknown_method_lists_the_known_ones(rackside, table, tmp_path):
    outcome = rackside("calibrate", "d1234", table, "-o", tmp_path / "c.json")
    assert (outcome.status, "d7806-filter" in outcome.err) == (2, True)


def test_a_calibration_of_another_kind_is_refused(rackside, low, tmp_path):
    (tmp_path / "filters.csv").write_text("1745,1605,1159,915,769,698\n0.5,0.1,0.2,0.1,0.1,0.2\n")
    assert rackside("analyze", low, tmp_path / "filters.csv").is_refusal(
        "filters.csv", "d7806-filter"
    )
    b5 = sample_file(tmp_path, 5)
    assert rackside("analyze", b5, low).is_refusal("B5.csv is not a Rackside calibration")


def test_inspect_shows_the_points_and_what_was_assumed(rackside, tmp_path):
    path = tmp_path / "scan.txt"
    path.write_text("".join(f"{2000 - 10 * n}\t{10 if n == 3 else 100}\n" for n in range(20)))
    shown = rackside("inspect", path, "--json").json
    assert (shown["kind"], shown["x"][:2], shown["y"][-4]) == ("spectrum", [1810, 1820], 1)
    assert "percent-t" in shown["assumed"][0]
    assert "1810.00 to 2000.00 cm-1" in rackside("inspect", path).out


def test_a_name_cannot_steer_the_terminal(rackside, tmp_path):
    path = tmp_path / "filters.csv"
    path.write_text("sample,1745,1605,1159,915,769,698\n\x1b[2Jtank,0.5,0.1,0.2,0.1,0.1,0.2\n")
    assert " [2Jtank" in rackside("inspect", path).out


def test_a_correction_that_the_method_lacks_is_not_ignored(rackside, low, tmp_path):
    outcome = rackside("analyze", low, sample_file(tmp_path, 5), "--ester-density", "0.88")
    assert outcome.is_refusal("--ester-density")
