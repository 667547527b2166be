import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.chromatography.identification import Expected, identify, largest_peaks
from edge.model.chromatograms import Peak

EXPECTED = [
    Expected("a", 100, 1.5),
    Expected("b", 104, 1.5),
    Expected("c", 400, 3),
    Expected("d", 700, 3),
]


def times(peaks_s, references=()):
    found = identify([Peak(rt_s, 10) for rt_s in peaks_s], EXPECTED, references)
    return {name: peak.rt_s for name, peak in found.peaks.items()}


def test_a_reference_corrects_a_shift_as_large_as_the_gap_between_two_compounds():
    assert times([104]) == {"b": 104}
    assert times([104], [(250, 254)]) == {"a": 104}


def test_a_reference_corrects_a_change_of_flow():
    assert times([102, 714], [(250, 255)]) == {"a": 102, "d": 714}


def test_a_reference_that_moves_by_itself_does_not_move_the_rest():
    assert times([100, 104, 400], [(250, 256)]) == {"a": 100, "b": 104, "c": 400}


def test_without_a_reference_only_a_pattern_shows_a_shift():
    assert times([105, 109, 405, 705]) == {"a": 105, "b": 109, "c": 405, "d": 705}
    assert times([405]) == {}


@pytest.mark.parametrize(("rival_area", "ambiguous"), [(1, []), (5, ["c"]), (100, [])])
def test_two_comparable_peaks_in_one_window_are_ambiguous(rival_area, ambiguous):
    found = identify([Peak(400, 10), Peak(402, rival_area)], EXPECTED)
    assert found.ambiguous == ambiguous
    assert found.peaks["c"].area == (100 if rival_area == 100 else 10)


def test_a_peak_just_outside_a_window_is_a_near_miss():
    assert list(identify([Peak(405, 10)], EXPECTED).near_misses) == ["c"]


@given(
    st.lists(st.floats(90, 115), max_size=6),
    st.lists(st.floats(95, 110), min_size=1, max_size=5),
    st.floats(240, 260),
)
def test_no_peak_gets_two_names(peaks_s, expected_s, reference_s):
    expected = [Expected(str(n), rt_s, 5) for n, rt_s in enumerate(expected_s)]
    peaks = [Peak(rt_s, n + 1) for n, rt_s in enumerate(peaks_s)]
    named = [peak.area for peak in identify(peaks, expected, [(250, reference_s)]).peaks.values()]
    assert len(named) == len(set(named))


def test_order_is_only_trusted_with_a_clear_margin():
    peaks = [Peak(30, 100), Peak(10, 90), Peak(20, 10)]
    assert [peak.rt_s for peak in largest_peaks(peaks, 2, 5)] == [10, 30]
    assert (largest_peaks(peaks, 1, 5), largest_peaks(peaks, 4, 5)) == (None, None)
