import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.chromatography.distillation import distil
from edge.chromatography.ladder import Ladder
from edge.model.chromatograms import Alkane, Chromatogram
from tests.support.traces import write_trace

TIME_S = np.arange(0, 700, 0.2)
ALKANES = [Alkane(5, 100, 36), Alkane(6, 200, 69), Alkane(8, 400, 126), Alkane(10, 600, 174)]
BLEED = 20 + 50 * (TIME_S / 700) ** 4


def simulated(peaks, bleed=BLEED, seed=0):
    signal = np.random.default_rng(seed).normal(bleed, 0.01)
    for rt_s, area, sigma_s in peaks:
        signal += (
            area * np.exp(-(((TIME_S - rt_s) / sigma_s) ** 2) / 2) / sigma_s / np.sqrt(2 * np.pi)
        )
    return Chromatogram(TIME_S, signal)


PEAKS = [(150, 1e3, 10), (201, 2e3, 2), (215, 3e3, 2), (400, 4e3, 2)]
SAMPLE, BLANK = simulated(PEAKS), simulated([], BLEED + 3, 1)


@pytest.fixture
def fractions(rackside, tmp_path):
    def command(*flags, sample=SAMPLE, blank=BLANK, alkanes=None):
        rows = [f"n-C{each.carbons},{each.rt_s},{each.boiling_c}" for each in ALKANES]
        table = tmp_path / "alkanes.csv"
        table.write_text(alkanes or "\n".join(["name,rt_s,boiling_point_c", *rows]))
        files = [write_trace(tmp_path / f"{n}.csv", each) for n, each in enumerate((sample, blank))]
        return rackside("fractions", files[0], "--blank", files[1], "--alkanes", table, *flags)

    return command


def test_a_fraction_ends_at_the_minimum_after_its_alkane(fractions):
    found = fractions("--json").json
    areas = {each["name"]: each["area"] for each in found["fractions"]}
    assert areas == pytest.approx({"before C6": 0, "C6": 3e3, "C7": 3e3, "C8": 4e3}, abs=10)
    curve = {each["area_pct"]: each["boiling_point_c"] for each in found["boiling_curve"]}
    assert list(curve) == [0.5, *range(1, 100), 99.5]
    assert (curve[5], curve[80]) == pytest.approx((52.5, 126), abs=0.1)
    assert "is valid" in fractions().out


def test_fractions_by_boiling_range(fractions):
    areas = {f["name"]: f["area"] for f in fractions("--step-c", 20, "--json").json["fractions"]}
    assert [areas["60-80"], areas["120-140"]] == pytest.approx([5e3, 4e3], rel=0.005)


def test_alkanes_as_a_russian_spreadsheet_saves_them(fractions):
    table = "Компонент;Время, с\nн-С10;600\nпентан;100,0\nн-гексан;200\n8;400\n"
    assert fractions("--json", alkanes=table).json == fractions("--json").json


@pytest.mark.parametrize(
    ("table", "phrase"),
    [
        ("name,rt_s\nC5,100\nbenzene,200", "'benzene' is no n-alkane"),
        ("name,rt_s\nC5,100\nC6,90", "elute later"),
        ("name,rt_s\nC5,100\nC50,900", "needs its `boiling_point_c`"),
        ("name,rt_s,bp\nC5,100,309\nC6,200,342", "Give degrees C"),
        ("name,rt_s\nC5,100", "two or more"),
    ],
)
def test_a_faulty_table_of_alkanes_is_refused(fractions, table, phrase):
    assert fractions(alkanes=table).is_refusal("alkanes.csv", phrase)


@pytest.mark.parametrize(
    ("sample", "blank", "code"),
    [
        (BLANK, SAMPLE, "nothing-eluted"),
        (SAMPLE, simulated([(300, 1e3, 2)]), "wrong-blank"),
        (SAMPLE, simulated([], 0.5 * BLEED), "baseline-not-closed"),
        (SAMPLE, Chromatogram(TIME_S[:2000], BLEED[:2000]), "wrong-blank"),
        (Chromatogram(TIME_S, SAMPLE.signal.clip(max=500)), BLANK, "peak-clipped"),
    ],
)
def test_a_faulty_run_gives_no_numbers(fractions, sample, blank, code):
    outcome = fractions("--json", sample=sample, blank=blank)
    assert (outcome.status, outcome.json["fractions"], outcome.json["boiling_curve"]) == (1, [], [])
    assert code in [each["code"] for each in outcome.json["reasons"]]


@given(
    st.lists(
        st.tuples(st.floats(120, 560), st.floats(1e3, 1e5), st.floats(1, 8)), min_size=1, max_size=6
    ),
    st.sampled_from([None, 10, 35]),
)
def test_the_slices_make_the_whole_and_the_curve_rises(peaks, step_c):
    found = distil(simulated(peaks), BLANK, Ladder(ALKANES), step_c)
    left_out_pct = 100 - 100 * sum(each.area for each in found.fractions) / sum(p[1] for p in peaks)
    assert abs(left_out_pct) < 1 or found.validity != "valid"
    assert (np.diff([each.boiling_point_c for each in found.boiling_curve]) >= 0).all()


def test_a_labs_boiling_curve(rackside, real_data):
    folder = real_data / "simdist"
    flags = ("--blank", folder / "blank.ch", "--alkanes", folder / "alkanes.csv", "--json")
    found = rackside("fractions", folder / "sample.ch", *flags).json
    area_pct, expected_c = np.loadtxt(folder / "expected.csv", delimiter=",", skiprows=1).T
    errors_c = np.abs([each["boiling_point_c"] for each in found["boiling_curve"]] - expected_c)
    assert found["validity"] == "valid"
    assert np.median(errors_c) < 0.5
    assert errors_c[area_pct <= 95].max() < 3
    assert errors_c[-1] < 12
