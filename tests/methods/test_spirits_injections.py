"""Faulty injections and tables that still look like a spirit. All of them are simulated."""

import numpy as np
import pytest

from edge.model.chromatograms import Chromatogram, Peak, PeakTable
from edge.model.measurements import Known, Standard
from tests.support.fuels import codes, fitted, sample
from tests.support.spirits import TIME_S, calibration, pair
from tests.support.traces import ALCOHOLS

BRANDY = {"acetaldehyde": 90, "ethyl acetate": 300, "methanol": 400, "isoamyl alcohol": 900}
ETHANOL = ("ethanol", 350, 789_300)


def spoilt(change):
    runs = [Chromatogram(TIME_S, change(run.signal)) for run in pair(BRANDY).measurements]
    return calibration().analyze(sample(*runs))


@pytest.mark.parametrize("noise", [0, 0.002])
def test_a_flame_that_goes_out_finds_nothing_absent(noise):
    dead = np.random.default_rng(0).normal(0, noise, TIME_S.size)
    result = spoilt(lambda signal: np.where(TIME_S < 600, signal, dead))
    assert (result.validity, result.reasons[0].code) == ("invalid", "run-too-short")


def test_a_baseline_that_steps_down_before_later_peaks_is_no_dead_flame():
    assert spoilt(lambda signal: signal - 3 * (TIME_S > 600)).validity == "valid"


@pytest.mark.parametrize(("knee", "reasons"), [(0.5, ["ethanol-clipped"]), (20, [])])
def test_a_detector_that_saturates_gently_is_noticed(knee, reasons):
    result = spoilt(lambda y: knee * y.max() * np.tanh(y / (knee * y.max())))
    assert codes(result.reasons) == reasons


def test_a_vodka_on_a_column_that_has_widened_every_peak_is_valid():
    blur = np.exp(-(np.linspace(-3, 3, 31) ** 2) / 2)
    runs = [
        Chromatogram(TIME_S[15:-15], np.convolve(run.signal, blur / blur.sum(), "valid"))
        for run in pair({"methanol": 80, "1-propanol": 20}).measurements
    ]
    assert calibration().analyze(sample(*runs)).reasons == ()


def table(*rows):
    return PeakTable(tuple(Peak(rt_s, area, name=name) for name, rt_s, area in rows))


def rows_of(amounts):
    return [(name, ALCOHOLS[name][0], amount) for name, amount in amounts.items()]


def analyzed(*rows, form="ethanol", **conditions):
    standards = []
    for level in (20, 20, 200, 200, 900, 900):
        amounts = dict.fromkeys(ALCOHOLS, level)
        known = {name: Known(value) for name, value in (amounts | {"strength": 96}).items()}
        standards.append(Standard("S", table(ETHANOL, *rows_of(amounts)), known))
    run = table(*rows)
    return fitted("ethanol-is", standards, form=form).analyze(sample(run, run, **conditions))


@pytest.mark.parametrize(
    ("row", "reasons"),
    [
        (("EtOH", 354, 500_000), ["ambiguous-peak"]),
        (("", 354, 90_000), ["ambiguous-peak"]),
        (("", 354, 50), []),
        (("1-propanol", 326, 50), ["not-lined-up"]),
        (("1-propanol", 457, 50), []),
        (("1-propanol", 455, -50), ["peak-not-found"]),
    ],
)
def test_a_row_that_contradicts_the_rest(row, reasons):
    assert codes(analyzed(ETHANOL, *rows_of(BRANDY), row).reasons) == reasons


@pytest.mark.parametrize(
    ("name", "rt_s", "code"),
    [("amyl alcohol", 791, "name-not-understood"), ("", 814, "peak-not-found")],
)
def test_a_large_late_peak_that_may_be_isoamyl_alcohol_is_no_absence(name, rt_s, code):
    early = rows_of({"acetaldehyde": 90, "methanol": 400})
    assert codes(analyzed(ETHANOL, *early, (name, rt_s, 900)).reasons) == [code]


@pytest.mark.parametrize(("size", "reasons"), [(0.42, []), (0.1, ["small-injection"])])
def test_an_external_standard_holds_the_ethanol_peak_to_the_strength(size, reasons):
    rows = [(name, rt_s, size * area) for name, rt_s, area in (ETHANOL, *rows_of(BRANDY))]
    assert codes(analyzed(*rows, form="external", strength_pct=40).reasons) == reasons


def test_a_standards_only_peak_is_not_taken_for_ethanol():
    standards = [
        Standard("S", table(("", 440, 7 * level)), {"furfural": Known(level)})
        for level in (1, 1, 5, 5, 10, 10)
    ]
    run = table(("", 441, 21))
    result = fitted("gost-32070", standards).analyze(sample(run, run))
    assert (result.validity, result.values[0].value) == ("valid", pytest.approx(3))
