import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from edge.model.measurements import Region, Spectrum
from edge.spectroscopy.filters import filter_absorbance
from edge.spectroscopy.resample import resample, widest_step_cm1


def band(x, height=1.0):
    return height * np.exp(-4 * np.log(2) * ((x - 1745) / 16) ** 2)


@given(st.integers(0, 2**32 - 1))
def test_a_cubic_is_reproduced_on_any_uneven_axis(seed):
    random = np.random.default_rng(seed)
    x = np.cumsum(random.uniform(0.3, 4, 30))
    cubic = np.polynomial.Polynomial(random.normal(size=4), domain=[0, 100])
    grid = np.sort(random.uniform(x[0], x[-1], 50))
    assert resample(Spectrum(x, cubic(x)), grid) == pytest.approx(cubic(grid), abs=1e-9)


def test_a_band_keeps_its_height_between_points():
    x = np.arange(1700.0, 1800, 2)
    assert resample(Spectrum(x, band(x)), np.array([1745.0])) == pytest.approx(1, abs=1e-3)


def test_a_missing_value_spoils_only_its_neighbourhood():
    x = np.arange(100.0)
    y = np.where(x == 50, np.nan, x)
    resampled = resample(Spectrum(x, y), np.array([10.5, 49.0, 49.5, 60.5]))
    assert np.isnan(resampled).tolist() == [False, False, True, False]


def test_a_gap_counts_only_where_it_touches_the_region():
    x = np.r_[np.arange(900.0, 1001), np.arange(1100.0, 1201)]
    spectrum = Spectrum(x, x)
    assert widest_step_cm1(spectrum, Region(920, 1000)) == 1
    assert widest_step_cm1(spectrum, Region(920, 1001)) == 100
    assert widest_step_cm1(spectrum, Region(1020, 1030)) == 100


@pytest.mark.parametrize("height", [0.1, 1, 4])
def test_a_filter_averages_transmittance(height):
    def passed(x):
        return 0.5 ** ((2 * (x - 1745) / 17.45) ** 2)

    limits = (1745 - 26.175, 1745 + 26.175)
    light = quad(lambda x: passed(x) * 10 ** -band(x, height), *limits)[0]
    expected = -np.log10(light / quad(passed, *limits)[0])
    x = np.arange(1700.0, 1800)
    found = filter_absorbance(Spectrum(x, band(x, height)), 1745)
    assert found == pytest.approx(expected, rel=1e-3)
