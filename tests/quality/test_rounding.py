import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import studentized_range

from edge.quality.repeatability import CRITICAL_RANGE_FACTOR
from edge.quality.rounding import report_text, reported


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [
        (5.17004, 2, "5.17"),
        (5.0, 2, "5.00"),
        (2.675, 2, "2.68"),
        (2.665, 2, "2.66"),
        (9.996, 2, "10.00"),
        (-0.004, 2, "0.00"),
        (-0.06, 1, "-0.1"),
        (1234.0, -1, "1230"),
    ],
)
def test_report_text(value, decimals, text):
    assert report_text(value, decimals) == text


@given(st.floats(allow_nan=False, allow_infinity=False), st.integers(0, 4))
def test_text_is_within_half_a_digit(value, decimals):
    assert float(report_text(value, decimals)) == pytest.approx(value, abs=0.5001 * 10**-decimals)


@pytest.mark.parametrize(("count", "factor"), CRITICAL_RANGE_FACTOR.items())
def test_critical_range_factors_are_the_range_distribution(count, factor):
    assert factor == pytest.approx(studentized_range.ppf(0.95, count, 1e6), abs=0.05)


@given(st.integers(-(10**6), 10**6), st.integers(-1, 3), st.sampled_from([0, 1e-13, -1e-13, 3e-4]))
def test_the_quick_way_to_a_reported_number_agrees_with_its_text(thousandths, decimals, nudge):
    value = thousandths * 0.005 + nudge
    assert reported(value, decimals) == float(report_text(value, decimals))
