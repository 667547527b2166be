import numpy as np
import pytest

X = np.arange(1600.0, 1900)
BEAM = 4000 + 5 * (X - 1600)


def ripple(peak_to_peak_pct, at=1745):
    return np.where(at == X, 1 + peak_to_peak_pct / 100, 1 + 1e-6 * np.sin(X))


@pytest.fixture
def scan(tmp_path):
    def write(name, y, header=""):
        rows = "".join(f"{x},{value:.9f}\n" for x, value in zip(X, y, strict=True))
        (tmp_path / name).write_text(header + rows)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("noise", "at", "status"), [(0.29, 1745, 0), (0.31, 1725, 1), (5, 1724, 0)]
)
@pytest.mark.parametrize("header", ["", "cm-1,Single beam\n"])
def test_two_single_beams(rackside, scan, header, noise, at, status):
    scans = scan("first", BEAM, header), scan("second", BEAM * ripple(noise, at), header)
    outcome = rackside("noise-test", *scans, "--json")
    assert (outcome.status, outcome.json["passed"]) == (status, not status)
    assert outcome.json["peak_to_peak_pct_t"] == pytest.approx(noise * (at >= 1725), abs=1e-3)


@pytest.mark.parametrize(
    ("header", "y"), [("cm-1,%T\n", 100 * ripple(0.4)), ("", -np.log10(ripple(0.4)))]
)
def test_one_file_that_is_already_a_ratio(rackside, scan, header, y):
    outcome = rackside("noise-test", scan("line", y, header))
    assert (outcome.status, outcome.out[:14]) == (1, "Fail: 0.400 %T")


def test_scans_that_prove_nothing_are_refused(rackside, scan):
    first = scan("first", BEAM)
    assert rackside("noise-test", first, first).is_refusal("two different scans")
    assert rackside("noise-test", first, scan("dark", BEAM / 100)).is_refusal("no ratio")
    assert rackside("noise-test", first).is_refusal("single-beam")
