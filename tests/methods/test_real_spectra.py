"""The answers that scikit-learn gives on public ATR spectra (NRCan's and Racar's)."""

import pytest


@pytest.fixture
def spectra(real_data):
    return real_data / "spectra"


@pytest.fixture
def nrcan(rackside, spectra, tmp_path):
    outcome = rackside("calibrate", "d7371", spectra / "nrcan/standards.csv", "-o", tmp_path / "c")
    assert "(RMSECV) 0.069" in outcome.out
    assert "looks wrong" not in outcome.out
    return lambda name: rackside("analyze", tmp_path / "c", spectra / name, "--json")


def test_commercial_blends(nrcan):
    b5 = nrcan("nrcan/biodiesel_B5.csv")
    assert (b5.status, b5.json["validity"]) == (0, "valid")
    assert b5.value == pytest.approx(5.170, abs=5e-4)
    assert b5.json["values"][0]["uncertainty"] == pytest.approx(0.68, abs=5e-3)
    assert nrcan("nrcan/biodiesel_B0_5.csv").value == pytest.approx(0.702, abs=5e-4)


@pytest.mark.parametrize(
    "name",
    [
        "nrcan/diesel_unknown",
        "not-diesel/heptanes",
        "not-diesel/isopropanol",
        "not-diesel/paper",
        "not-diesel/polystyrene",
        "not-diesel/toluene",
    ],
)
def test_what_the_standards_did_not_contain_is_invalid(nrcan, name):
    outcome = nrcan(f"{name}.csv")
    assert (outcome.status, outcome.json["validity"], outcome.value) == (1, "invalid", None)


@pytest.mark.parametrize(
    ("table", "wrong"),
    [("standards.csv", []), ("standards-all.csv", ["NB4-1000-0.asc", "NB4-1000-1.asc"])],
)
def test_the_mislabelled_level_is_pointed_at(rackside, spectra, tmp_path, table, wrong):
    out = rackside("calibrate", "d7371", spectra / "racar" / table, "-o", tmp_path / "c").out
    assert "Low model" in out
    assert "Medium model" in out
    assert sorted({line.split()[0] for line in out.splitlines() if "looks wrong" in line}) == wrong


@pytest.mark.parametrize("fitted_on", ["-0.asc", "-1.asc"])
def test_held_out_replicates_stay_valid(rackside, spectra, tmp_path, fitted_on):
    racar = spectra / "racar"
    rows = [line.split(",") for line in (racar / "standards.csv").read_text().split()[1:]]
    table = tmp_path / "half.csv"
    half = [f"{racar.resolve() / name},{level}" for name, level in rows if fitted_on in name]
    table.write_text("\n".join(["file,FAME", *half]))
    rackside("calibrate", "d7371", table, "-o", tmp_path / "c")

    held_out = {racar / name: float(level) for name, level in rows if fitted_on not in name}
    results = rackside("analyze", tmp_path / "c", *held_out, "--json").objects
    assert [result["validity"] for result in results] == ["valid"] * 12
    found = [result["values"][0]["value"] for result in results]
    assert found == pytest.approx(list(held_out.values()), abs=0.55)
