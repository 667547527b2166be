import pytest

from edge.methods.condensate.drift import drifts
from edge.model.components import COMPONENTS
from edge.model.errors import CheckFailedError, FitError, InputError
from tests.support.condensate import (
    EXAMPLE_PCT,
    MIXTURE,
    analyzed,
    calibrated,
    molar_mass,
    published,
    run,
    standard,
    standards,
    sulfur_standards,
    values,
    verdict,
)


def factor(calibration, detector, name):
    (channel,) = (each for each in calibration.content.model.channels if each.detector == detector)
    return channel.factor(name)


def test_the_components_are_the_published_ones():
    names = {"n-C1": "methane", "n-C2": "ethane", "n-C3": "propane"}
    names |= {"n-C4": "n-butane", "n-C5": "n-pentane"}
    expected = {
        names.get(name, name): (float(row["boiling_point_c"]), float(row["molar_mass"]))
        for name, row in published("components").items()
    }
    assert {name: (c.boiling_c, c.molar_mass) for name, c in COMPONENTS.items()} == expected


def test_absolute_factors_are_content_over_area():
    calibration = calibrated()
    assert factor(calibration, "TCD", "methane").k == pytest.approx(1 / 400)
    assert factor(calibration, "FID", "n-C7").k == pytest.approx(1 / 10020.5)


def test_relative_factors_do_not_depend_on_the_size_of_the_injection():
    runs = [run(MIXTURE, 1, ("TCD", "FID"), fid_size) for fid_size in (1, 2, 0.5)]
    set_ = [standard(MIXTURE, each) for each in runs]
    with pytest.raises(CheckFailedError, match="three successive injections"):
        calibrated(set_)
    calibration = calibrated(set_, factors="relative")
    assert factor(calibration, "FID", "n-pentane").k == pytest.approx(1)
    assert factor(calibration, "FID", "n-C10").k == pytest.approx(72.151 / 142.286)
    assert "reference-uncertainty" in [each.code for each in calibration.content.report.shortfalls]


def test_the_first_three_successive_injections_that_agree_count():
    calibration = calibrated(standards(sizes=(1.5, 0.7, 1.0, 1.02, 0.98)))
    expected = (1 / 1.0 + 1 / 1.02 + 1 / 0.98) / 3 / 400
    assert factor(calibration, "TCD", "methane").k == pytest.approx(expected)


@pytest.mark.parametrize(("last", "is_accepted"), [(1.11, True), (1.13, False)])
def test_their_range_may_be_three_quarters_of_u(last, is_accepted):
    """At 10 % U is 15 %, which allows 11.25 %."""
    set_ = standards(sizes=(1, 1, last))
    if is_accepted:
        assert factor(calibrated(set_), "FID", "n-C6")
    else:
        with pytest.raises(CheckFailedError, match=r"n-C6 within 11\.2 %.*Inject again"):
            calibrated(set_)


def test_three_that_agree_must_be_successive():
    with pytest.raises(CheckFailedError, match="Check the GC"):
        calibrated(standards(sizes=(1, 1.5, 1, 1.5, 1)))


@pytest.mark.parametrize("count", [2, 6])
def test_a_mixture_has_three_to_five_injections(count):
    with pytest.raises(FitError, match="takes 3 to 5"):
        calibrated(standards(sizes=[1] * count))


def test_the_fpd_is_a_power_law_through_two_mixtures():
    law = factor(calibrated(), "FPD", "ethyl mercaptan")
    assert (law.exponent, law.content(1e5 * 0.1**2)) == pytest.approx((0.5, 0.1))
    with pytest.raises(FitError, match="two mixtures"):
        calibrated(standards()[:3] + sulfur_standards([0.4]))


def test_the_mass_basis_takes_both_densities():
    def by_mass(mole_pct):
        masses = {name: pct * molar_mass(name) for name, pct in mole_pct.items()}
        return {name: 100 * mass / sum(masses.values()) for name, mass in masses.items()}

    def injected(mass_pct, density):
        moles = {name: density * pct / molar_mass(name) for name, pct in mass_pct.items()}
        return run(moles, detectors=("TCD", "FID"))

    mixture = by_mass(MIXTURE)
    sample = by_mass({n: pct for n, pct in EXAMPLE_PCT.items() if "yl " not in n})
    set_ = [standard(mixture | {"density": 620}, injected(mixture, 0.62), "% m/m")] * 3
    calibration = calibrated(set_)
    result = analyzed(calibration, injected(sample, 0.78), density=0.78)
    assert verdict(result) == ("valid",)
    assert {n: values(result)[f"{n} by mass"].value for n in sample} == pytest.approx(sample)
    assert verdict(analyzed(calibration, injected(sample, 0.78), density=0.62))[1] == "sum-off"
    with pytest.raises(InputError, match="--density"):
        analyzed(calibration, injected(sample, 0.78))
    with pytest.raises(FitError, match="--basis is mole"):
        calibrated(set_, basis="mole")


@pytest.mark.parametrize(
    ("settings", "phrase"),
    [
        ({"factors": "relative", "reference": "propane"}, "reference at 3 to 10 %"),
        ({"reference": "n-C5"}, "--factors relative"),
        ({"check_days": 60}, "Give 1 to 31"),
        ({"upper_mole_pct": "C6 30"}, "sets no limit"),
        ({"upper_mole_pct": "benzene=3"}, "no component"),
        ({"resolution_pair": "ethane;propane"}, "No trace shows both"),
    ],
)
def test_settings_that_cannot_hold_are_refused(settings, phrase):
    with pytest.raises((FitError, InputError), match=phrase):
        calibrated(**settings)


def test_a_certified_hydrocarbon_without_a_peak_is_refused():
    without = {name: pct for name, pct in MIXTURE.items() if name != "n-C8"}
    with pytest.raises(FitError, match="peak for n-C8"):
        calibrated([standard(MIXTURE, run(without, detectors=["FID"]))] * 3)


@pytest.mark.parametrize(
    ("sizes", "alarm"),
    [
        ((1, 1.05, 0.95, 1.2), ""),
        ((1, 1.05, 0.76), "30 % or more from the first calibration"),
        ((1, 1.01, 1.02, 1.03, 1.04, 1.05), ""),
        ((1, 1.01, 1.02, 1.03, 1.04, 1.05, 1.06), "7 in a row falling"),
    ],
)
def test_factor_drift(sizes, alarm):
    models = [calibrated(standards(sizes=[size] * 3)).content.model for size in sizes]
    alarms = {(each.channel, each.alarm) for each in drifts(models)}
    assert alarms == {("TCD", alarm), ("FID", alarm), ("FPD", "")}
