import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import savgol_filter
from scipy.stats import zscore

from edge.spectroscopy.pretreatment import savitzky_golay, standard_normal_variate


@given(st.integers(0, 2**32 - 1), st.integers(1, 15), st.integers(0, 2))
def test_savitzky_golay_agrees_with_scipy(seed, half, derivative):
    spectra = np.random.default_rng(seed).normal(size=(3, 31))
    expected = savgol_filter(spectra, 2 * half + 1, 2, deriv=derivative)
    assert savitzky_golay(spectra, 2 * half + 1, 2, derivative) == pytest.approx(expected, abs=1e-9)


def test_snv_agrees_with_scipy_and_survives_a_flat_spectrum():
    spectra = np.random.default_rng(1).normal(3, 2, size=(4, 50))
    assert standard_normal_variate(spectra) == pytest.approx(zscore(spectra, axis=1, ddof=1))
    assert standard_normal_variate(np.ones(5)).tolist() == [0] * 5
