import numpy as np
import pytest
from msgspec.structs import replace

from edge.methods.infrared import d7371, fame
from edge.methods.infrared.range_model import Estimate
from edge.model.errors import FitError, InputError
from edge.model.measurements import Known, Spectrum
from tests.support.fuels import (
    HIGH,
    LOW,
    MEDIUM,
    blend,
    calibration,
    codes,
    fitted,
    sample,
    standards,
)

ALL = ("low", "medium", "high")


def analyze(*measurements, levels=None, **conditions):
    return calibration("d7371", levels).analyze(sample(*measurements, **conditions))


# ASTM D7371-12, the tables of repeatability and reproducibility.
@pytest.mark.parametrize(
    ("level", "r", "big_r"),
    [(1, 0.24, 0.76), (2, 0.25, 0.81), (5, 0.30, 0.95), (10, 0.37, 1.19), (20, 0.53, 1.66)],
)
def test_published_precision(level, r, big_r):
    assert round(d7371.repeatability(level), 2) == r
    assert round(fame.reproducibility(level), 2) == big_r
    assert d7371.uncertainty(level) == pytest.approx(big_r / 2**0.5, abs=0.004)


def chosen_among(estimates):
    def predict(name):
        return d7371.Prediction(estimates[name].value, lambda: estimates[name])

    return d7371.choose_result(list(estimates), predict)


@pytest.mark.parametrize(
    ("low", "medium", "high", "chosen"),
    [
        (10.00, 99, 99, "low"),
        (10.004, 99, 99, "low"),
        (10.01, 10.50, 99, "low"),
        (10.90, 10.504, 99, "low"),
        (10.01, 10.51, 99, "medium"),
        (29, 30.00, 99, "medium"),
        (29, 31.00, 99, "medium"),
        (29, 31.01, 31.00, "medium"),
        (29, 31.01, 31.01, "high"),
        (80, 90, 100.2, "high"),
    ],
)
def test_range_switching_at_every_boundary(low, medium, high, chosen):
    estimates = {"low": Estimate(low), "medium": Estimate(medium), "high": Estimate(high)}
    assert chosen_among(estimates) is estimates[chosen]


@pytest.mark.parametrize(
    ("values", "severities"),
    [
        ([10.00], []),
        ([10.01], ["suspect"]),
        ([12], ["invalid"]),
        ([25, 31.00], []),
        ([25, 31.01], ["suspect"]),
        ([25, 40], ["invalid"]),
    ],
)
def test_a_missing_next_model_marks_the_result_as_above_range(values, severities):
    estimates = {name: Estimate(value) for name, value in zip(ALL, values, strict=False)}
    reasons = chosen_among(estimates).reasons
    assert [(reason.code, reason.severity) for reason in reasons] == [
        ("above-range", severity) for severity in severities
    ]


@pytest.mark.parametrize(
    ("level", "model"),
    [(0, "low"), (3, "low"), (10.3, "low"), (11, "medium"), (30.6, "medium"), (60, "high")],
)
def test_blends_are_recovered_by_the_right_model(level, model):
    result = analyze(blend("d7371", level))
    assert (result.validity, result.diagnostics[0].value) == ("valid", model)
    assert result.values[0].value == pytest.approx(level, abs=d7371.repeatability(level) / 2)


@pytest.mark.parametrize(("level", "stated"), [(0.5, False), (5, True), (25, False)])
def test_uncertainty_is_given_only_inside_the_scope(level, stated):
    result = analyze(blend("d7371", level))
    assert (result.values[0].uncertainty is not None) == stated
    assert ("outside-scope" not in codes(result.notes)) == stated
    assert ("rinse-cell" in codes(result.notes)) == (level > 20)


def test_a_sample_below_the_only_model_is_not_valid():
    result = analyze(blend("d7371", 5), levels=MEDIUM)
    assert (result.validity, result.values[0].value) == ("invalid", None)
    assert "below-range" in codes(result.reasons)


@pytest.mark.parametrize(
    ("temperature", "validity"),
    [(14.9, "suspect"), (15, "valid"), (27, "valid"), (27.1, "suspect")],
)
def test_temperature(temperature, validity):
    assert analyze(blend("d7371", 5), temperature_c=temperature).validity == validity


def test_a_spectrum_on_another_grid_gives_the_same_result():
    spectrum = blend("d7371", 7)
    coarse = Spectrum(spectrum.wavenumber_cm1[1::2], spectrum.absorbance[1::2])
    expected = analyze(spectrum).values[0].value
    assert analyze(coarse).validity == "valid"
    assert analyze(coarse).values[0].value == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda x, y: (x[x < 1600], y[x < 1600]), "missing-region"),
        (lambda x, y: (x[x > 1000], y[x > 1000]), "missing-region"),
        (lambda x, y: (x[abs(x - 1745) > 9], y[abs(x - 1745) > 9]), "missing-region"),
        (lambda x, y: (x[::16], y[::16]), "missing-region"),
        (lambda x, y: (x * 10, y), "missing-region"),
        (lambda x, y: (x, np.where(x == 1745, np.nan, y)), "missing-values"),
        (lambda x, y: (x, np.where(x == 1745, 6, y)), "saturated"),
        (lambda x, y: (x, y * 0.001 + 0.02), "empty-cell"),
        (lambda x, y: (x, y + 0.02 * np.sin(x) * (x > 1692)), "spectral-residual"),
    ],
)
def test_a_faulty_spectrum_gives_no_number(spoil, code):
    spectrum = blend("d7371", 5)
    result = analyze(Spectrum(*spoil(spectrum.wavenumber_cm1, spectrum.absorbance)))
    (value,) = result.values
    assert (result.validity, result.reasons[0].code) == ("invalid", code)
    assert (value.name, value.value, value.uncertainty, value.text) == ("FAME", None, None, None)


def test_replicates_are_averaged_and_held_to_the_repeatability():
    pair = blend("d7371", 5.0), blend("d7371", 5.2)
    close, mean = analyze(*pair), np.mean([analyze(one).values[0].value for one in pair])
    assert (close.validity, close.values[0].value) == ("valid", pytest.approx(mean))
    assert codes(analyze(blend("d7371", 5.0), blend("d7371", 5.4)).reasons) == [
        "replicates-disagree"
    ]


def test_one_bad_replicate_spoils_the_sample():
    good = blend("d7371", 5)
    assert analyze(good, replace(good, absorbance=good.absorbance * 0)).validity == "invalid"


def test_a_filter_reading_is_refused():
    with pytest.raises(InputError, match="needs a full spectrum"):
        analyze(blend("d7806-filter", 5))


def test_the_full_design_has_no_shortfall_and_shares_its_boundary_standards():
    report = calibration("d7371").content.report
    assert (report.shortfalls, report.doubts()) == ((), {})
    assert [len(model.standards) for model in report.models] == [24, 21, 27]


def test_a_short_design_calibrates_and_says_what_it_lacks():
    report = fitted(
        "d7371", standards("d7371", (0, 1, 5, 10), ["low cetane", "hexadecane"])
    ).content.report
    assert codes(report.shortfalls) == [
        *["model-missing"] * 2,
        "base-fuels",
        *["levels-missing"] * 2,
    ]
    assert "in hexadecane at 0.25, 0.5, 2.5, 7.5 %" in report.shortfalls[-1].message


def test_the_high_model_is_dropped_without_the_medium_one():
    report = calibration("d7371", LOW + HIGH).content.report
    assert [model.name for model in report.models] == ["low"]
    assert codes(report.notes) == ["standards-unused"]


def test_too_much_absorbance_at_the_carbonyl_band_is_a_shortfall():
    thick = [
        replace(s, measurement=replace(s.measurement, absorbance=s.measurement.absorbance * 12))
        for s in standards("d7371", LOW)
    ]
    assert "absorbance-too-high" in codes(fitted("d7371", thick).content.report.shortfalls)


@pytest.mark.parametrize("wrong", [[5], [7], [3, 20]])
def test_mislabelled_standards_are_named_and_no_others(wrong):
    set_ = standards("d7371", LOW)
    for row in wrong:
        set_[row] = replace(
            set_[row], known={"FAME": Known(abs(set_[row].known["FAME"].value - 4))}
        )
    made = fitted("d7371", set_)
    assert set(made.content.report.doubts()) == {set_[row].name for row in wrong}
    assert "doubtful-standards" in codes(made.analyze(sample(blend("d7371", 5))).notes)


def test_a_contaminated_standard_is_named():
    set_ = standards("d7371", LOW)
    spectrum = set_[4].measurement
    wet = spectrum.absorbance + 0.01 * np.sin(spectrum.wavenumber_cm1)
    set_[4] = replace(set_[4], measurement=replace(spectrum, absorbance=wet))
    assert list(fitted("d7371", set_).content.report.doubts()) == [set_[4].name]


def test_a_fourth_variable_needs_a_validation_that_shows_it_is_better():
    validation = tuple(standards("d7371", (0.7, 3, 6, 9), seed=2))
    report = fitted("d7371", standards("d7371", LOW), validation=validation).content.report
    with_three, with_four = (
        float(w) for w in report.notes[0].message.split() if w.startswith("0.")
    )
    assert with_four < with_three
    assert report.models[0].variables == 4
    assert calibration("d7371", LOW).content.report.models[0].variables == 3


def test_calibration_standards_cannot_validate():
    set_ = standards("d7371", LOW)
    with pytest.raises(FitError, match="also in the calibration"):
        fitted("d7371", set_, validation=tuple(set_[:4]))


def test_copies_of_one_spectrum_are_refused():
    set_ = standards("d7371", LOW)
    with pytest.raises(FitError, match="same signal"):
        fitted("d7371", [replace(s, measurement=set_[0].measurement) for s in set_])
