import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import f

from edge.quality.f_distribution import f_critical

# ASTM D7371-12, A1.3, and spot values of ASTM D7806-12's table.
D7371 = {20: 1.76, 21: 1.75, 22: 1.74, 23: 1.72, 24: 1.71, 25: 1.70, 30: 1.66, 35: 1.63, 40: 1.61}
D7806 = {(7, 7): 3.79, (20, 20): 2.12, (7, 90): 2.11, (100, 90): 1.41}


def test_published_tables():
    assert {q: round(f_critical(0.95, q, 56), 2) for q in D7371} == D7371
    assert {pair: round(f_critical(0.95, *pair), 2) for pair in D7806} == D7806


@given(st.floats(0.5, 0.9999), st.integers(1, 2000), st.integers(1, 2000))
def test_agrees_with_scipy(probability, numerator, denominator):
    expected = f.ppf(probability, numerator, denominator)
    assert f_critical(probability, numerator, denominator) == pytest.approx(expected, rel=1e-6)
