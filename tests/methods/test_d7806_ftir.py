"""On triangular bands over a sloping baseline, whose areas are known exactly."""

import numpy as np
import pytest
from msgspec.structs import replace

from edge.calibration.file import load_calibration, save_calibration
from edge.methods.infrared.d7806_cell import path_length_mm
from edge.methods.infrared.volume_percent import fame_pct
from edge.model.errors import CheckFailedError, FitError, InputError
from edge.model.measurements import Known, Spectrum, Standard
from tests.support.fuels import codes, fitted, sample, write_spectrum

X = np.arange(800.0, 1900)
LEVELS = (0, 1, 3, 5, 6, 7, 10, 20, 30)
CARBONYL_PER_PCT, ESTER_PER_PCT = 0.125, 0.03


def triangle(centre, half_width):
    return np.clip(1 - abs(X - centre) / half_width, 0, None)


def spectrum(level, tilt=0.0, path_ratio=1.0, extra=0.0):
    bands = CARBONYL_PER_PCT * triangle(1745, 20) + ESTER_PER_PCT * triangle(1170, 30)
    fuel = 0.1 * (X < 1500) + tilt * (X - 1745) / 1000
    return Spectrum(X, path_ratio * np.minimum(level * bands + fuel + extra, 3.0))


def cyclohexane(height):
    return Spectrum(X, height * triangle(862, 10))


def made(levels=LEVELS, **settings):
    standards = [Standard(f"B{level}", spectrum(level), {"FAME": Known(level)}) for level in levels]
    return fitted("d7806-ftir", standards, **settings)


def figures(result):
    return {diagnostic.name: diagnostic.value for diagnostic in result.diagnostics}


@pytest.mark.parametrize(
    ("level", "band", "area"),
    [
        (2, "carbonyl", 2 * CARBONYL_PER_PCT * 20),
        (8, "carbonyl", 8 * CARBONYL_PER_PCT * 20),
        (8.01, "ester", 8.01 * ESTER_PER_PCT * 30),
        (28, "ester", 28 * ESTER_PER_PCT * 30),
    ],
)
def test_a_peak_of_1_0_picks_the_band_and_its_area_gives_the_result(level, band, area):
    result = made().analyze(sample(spectrum(level, tilt=0.05)))
    (value,) = result.values
    assert (figures(result)["model"], figures(result)["band-area"]) == (band, pytest.approx(area))
    assert (result.validity, value.value) == ("valid", pytest.approx(level))
    assert (value.text, value.uncertainty) == (f"{level:.1f}", None)


def test_the_area_stops_short_of_the_baseline_points():
    outside = 0.01 * (triangle(1710, 2) + triangle(1223, 2))
    for level in (5, 20):
        result = made().analyze(sample(spectrum(level, extra=outside)))
        assert result.values[0].value == pytest.approx(level)


def test_each_line_is_least_squares_of_percent_on_area():
    known = [0, 1.2, 2.9, 5.3, 6.8]
    standards = [
        Standard(str(level), spectrum(level), {"FAME": Known(value)})
        for level, value in zip((0, 1, 3, 5, 7), known, strict=True)
    ]
    line = fitted("d7806-ftir", standards).content.model.carbonyl
    areas = np.array([0, 1, 3, 5, 7]) * CARBONYL_PER_PCT * 20
    assert (line.slope, line.intercept) == pytest.approx(tuple(np.polyfit(areas, known, 1)))


@pytest.mark.parametrize(
    ("measured", "levels", "code"),
    [
        (spectrum(20), (0, 1, 3, 5), "above-range"),
        (spectrum(2), (10, 20, 30), "below-range"),
        (spectrum(45), LEVELS, "above-range"),
        (spectrum(2, extra=0.3 * triangle(1722, 10)), LEVELS, "spectral-residual"),
        (Spectrum(X, np.zeros(X.size)), LEVELS, "empty-cell"),
        (Spectrum(X[:900], spectrum(2).absorbance[:900]), LEVELS, "missing-region"),
    ],
)
def test_no_number_for_what_the_lines_do_not_cover(measured, levels, code):
    result = made(levels).analyze(sample(measured))
    assert (result.validity, code in codes(result.reasons)) == ("invalid", True)


@pytest.mark.parametrize(("age_h", "reasons"), [(6, []), (6.1, ["stale-background"])])
def test_a_background_is_good_for_six_hours(age_h, reasons):
    assert codes(made().analyze(sample(spectrum(5), background_age_h=age_h)).reasons) == reasons


@pytest.mark.parametrize(("height", "path_mm"), [(1.33, 0.100), (1.23, 0.090), (1.43, 0.110)])
def test_path_length(height, path_mm):
    assert path_length_mm(cyclohexane(height)) == path_mm


@pytest.mark.parametrize("height", [1.22, 1.44])
def test_a_cell_of_the_wrong_thickness_fails(height):
    with pytest.raises(CheckFailedError, match=r"1\.23 to 1\.43"):
        path_length_mm(cyclohexane(height))


def test_a_spectrum_without_the_cyclohexane_peak_is_refused():
    with pytest.raises(InputError, match="no peak at 862"):
        path_length_mm(Spectrum(X, X / 648))


def test_transfer_to_a_new_cell_is_a_new_revision(rackside, tmp_path):
    old, new = tmp_path / "old.json", tmp_path / "new.json"
    save_calibration(made(cyclohexane=cyclohexane(1.33)), old)
    thicker = write_spectrum(tmp_path / "cell.csv", cyclohexane(1.41))
    assert rackside("transfer", old, "--cyclohexane", thicker, "-o", new).status == 0

    moved = load_calibration(new)
    assert (moved.content.revision, moved.content.revises) == (2, load_calibration(old).id)
    assert moved.content.model.path_mm == 0.108
    for level in (5, 20):
        result = moved.analyze(sample(spectrum(level, path_ratio=1.08)))
        assert (result.validity, result.values[0].value) == ("valid", pytest.approx(level))


def test_a_transfer_that_cannot_be_made(rackside, tmp_path):
    old, new = tmp_path / "old.json", tmp_path / "new.json"
    cell = write_spectrum(tmp_path / "cell.csv", cyclohexane(1.6))
    save_calibration(made(), old)
    assert "path-length" in codes(made().content.report.shortfalls)
    assert rackside("transfer", old, "--cyclohexane", cell, "-o", new).is_refusal(
        "old.json", "path"
    )
    save_calibration(made(cyclohexane=cyclohexane(1.33)), old)
    assert rackside("transfer", old, "--cyclohexane", cell, "-o", old).is_refusal("another name")
    assert rackside("transfer", old, "--cyclohexane", cell, "-o", new).status == 1
    assert not new.exists()


def test_the_feedstock_factor():
    coconut = sample(spectrum(5), ester_molar_mass=220, ester_density=870)
    result = made(ester_molar_mass=292, ester_density=0.885).analyze(coconut)
    assert result.values[0].value == pytest.approx(5 * (220 / 0.870) / (292 / 0.885))
    with pytest.raises(InputError, match="does not record its own ester"):
        made().analyze(coconut)
    with pytest.raises(InputError, match="Give both"):
        made(ester_molar_mass=292)


def weighed(unit="% m/m", **densities):
    known = {name: Known(value) for name, value in densities.items()}
    return Standard("S1", spectrum(5), {"FAME": Known(10, unit), **known})


def test_mass_percent_becomes_volume_percent():
    assert fame_pct(weighed(blend_density=845, b100_density=0.88)) == pytest.approx(10 * 845 / 880)
    ester_cm3, fuel_cm3 = 10 / 0.88, 90 / 0.84
    by_volume = 100 * ester_cm3 / (ester_cm3 + fuel_cm3)
    assert fame_pct(weighed(fuel_density=0.84, b100_density=0.88)) == pytest.approx(by_volume)
    assert fame_pct(weighed("% v/v", fuel_density=0.84, b100_density=0.88)) == 10


@pytest.mark.parametrize(
    ("standard", "message"),
    [
        (weighed(), "without the densities"),
        (weighed(b100_density=0.88), "without the densities"),
        (weighed(blend_density=8.4, b100_density=0.88), "which no fuel has"),
        (weighed("%", blend_density=0.84, b100_density=0.88), "ambiguous"),
    ],
)
def test_mass_percent_is_never_taken_for_volume_percent(standard, message):
    with pytest.raises(FitError, match=message):
        fame_pct(standard)


def test_a_weighed_table_calibrates(rackside, tmp_path):
    rows = ["Файл;Массовая доля МЭЖК, %;Плотность B100, кг/м3;Плотность смеси, кг/м3"]
    for level in LEVELS:
        write_spectrum(tmp_path / f"{level}.csv", spectrum(level))
        rows.append(
            f"{level}.csv;{level * 880 / 840:.4f};880;840".replace(".", ",").replace(",csv", ".csv")
        )
    (tmp_path / "standards.csv").write_text("\n".join(rows), encoding="cp1251")
    rackside("calibrate", "d7806-ftir", tmp_path / "standards.csv", "-o", tmp_path / "c")
    found = rackside("analyze", tmp_path / "c", tmp_path / "5.csv", "--json").value
    assert found == pytest.approx(5, abs=1e-3)


def test_atr_spectra_are_a_shortfall():
    thin = [Standard(str(v), spectrum(v, path_ratio=0.1), {"FAME": Known(v)}) for v in LEVELS]
    assert "cell-too-thin" in codes(fitted("d7806-ftir", thin).content.report.shortfalls)


def test_a_poor_fit_is_a_shortfall():
    standards = [Standard(str(v), spectrum(v), {"FAME": Known(v)}) for v in LEVELS]
    standards[-2] = replace(standards[-2], measurement=spectrum(15))
    assert "error-too-high" in codes(fitted("d7806-ftir", standards).content.report.shortfalls)
    assert "error-too-high" not in codes(made().content.report.shortfalls)
