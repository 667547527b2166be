import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks

from edge.chromatography.extrema import turning_points
from edge.chromatography.integrator import integrate
from edge.model.chromatograms import Chromatogram, TimedEvent
from tests.support.traces import TIME_S, trace

APART = [(100, 100, 1.5), (200, 30, 2), (300, 20, 2.5)]


def peaks_of(chromatogram, *events):
    return integrate(chromatogram, events).peaks


def areas(chromatogram, *events):
    return [peak.area for peak in peaks_of(chromatogram, *events)]


def test_a_gaussian_has_its_textbook_figures():
    table = integrate(trace([(100.03, 1000, 2), (116, 1000, 2), (300, 1000, 2)], 5))
    first, second, alone = table.peaks
    assert (first.rt_s, alone.rt_s) == pytest.approx((100.03, 300), abs=0.01)
    assert alone.height == pytest.approx(1000 / (2 * np.sqrt(2 * np.pi)), rel=1e-3)
    assert (alone.area, alone.width_s, alone.tailing) == pytest.approx((1000, 4.71, 1), rel=2e-3)
    assert second.resolution == pytest.approx(2, rel=0.01)
    assert table.noise == pytest.approx(0.01, rel=0.15)
    assert alone.signal_to_noise == alone.height / table.noise
    assert alone.start_s < 293 < 307 < alone.end_s
    assert [level for _, level in alone.baseline] == pytest.approx([5, 5], abs=0.01)


@pytest.mark.parametrize(
    "baseline",
    [0, 0.02 * TIME_S, -0.02 * TIME_S, 20 * np.exp((TIME_S - 600) / 80), 1e6 + 0 * TIME_S],
    ids=["level", "rising", "falling", "bleed", "offset"],
)
@pytest.mark.parametrize("noise", [0, 0.01])
def test_areas_on_any_baseline(baseline, noise):
    assert areas(trace(APART, baseline, noise)) == pytest.approx([100, 30, 20], rel=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_noise_alone_has_no_peaks(seed):
    assert peaks_of(trace([], 0.002 * TIME_S, seed=seed)) == ()


@pytest.mark.parametrize("tail_s", [1, 4, 8])
def test_a_tailing_peak_keeps_its_tail(tail_s):
    (peak,) = peaks_of(trace([(100, 1000, 1, tail_s)]))
    assert (peak.area, peak.tailing > 1.1) == (pytest.approx(1000, rel=0.005), True)


def test_fused_peaks_are_dropped_to_one_baseline():
    peaks = peaks_of(trace([(200 + 8 * n, 300, 2) for n in range(5)], 0.01 * TIME_S))
    assert [peak.area for peak in peaks] == pytest.approx([300] * 5, rel=0.02)
    assert {peak.flags for peak in peaks} == {("fused",)}
    assert [peak.end_s for peak in peaks[:-1]] == [peak.start_s for peak in peaks[1:]]


def test_a_shoulder_is_found_and_flagged():
    main, shoulder = peaks_of(trace([(200, 500, 2), (206, 100, 2)]))
    assert ("shoulder" in shoulder.flags, shoulder.rt_s) == (True, pytest.approx(206, abs=1))
    assert main.area + shoulder.area == pytest.approx(600, rel=0.002)
    assert shoulder.area == pytest.approx(100, rel=0.1)


@pytest.mark.parametrize(("rt_s", "area"), [(130, 1000), (150, 10), (180, 10)])
def test_a_rider_on_a_tail_is_skimmed_along_its_curve(rt_s, area):
    solvent, rider = peaks_of(trace([(100, 1e4, 2, 15), (rt_s, area, 1.2)]))
    assert ("skimmed" in rider.flags, rider.area) == (True, pytest.approx(area, rel=0.05))
    assert solvent.area == pytest.approx(1e4, rel=0.005)


@pytest.mark.parametrize("rt_s", [190, 210])
def test_a_small_peak_beside_a_huge_one_keeps_its_whole_area(rt_s):
    assert sorted(areas(trace([(200, 5000, 2), (rt_s, 50, 2)]))) == pytest.approx(
        [50, 5000], rel=0.03
    )


@pytest.mark.parametrize(
    "peaks",
    [
        [(100, -50, 2), (200, 50, 2)],
        [(100, -50, 2), (300, -20, 2)],
        [(300, -20, 2), (312, 50, 2)],
    ],
    ids=["among others", "alone", "touching a positive one"],
)
def test_negative_peaks(peaks):
    found = peaks_of(trace(peaks, 5 + 0.005 * TIME_S))
    assert [peak.area for peak in found] == pytest.approx([peak[1] for peak in peaks], rel=0.03)
    assert ["negative" in peak.flags for peak in found] == [peak[1] < 0 for peak in peaks]


def test_spikes_are_no_peaks_and_add_no_area():
    spiked = trace(APART)
    spiked.signal[[1003, 1500, 2500, 2501, 3500]] += [60, 50, 30, 30, -40]
    assert areas(spiked) == pytest.approx([100, 30, 20], rel=0.01)


@pytest.mark.parametrize(("ceiling", "is_clipped"), [(100, True), (255, True), (300, False)])
def test_a_clipped_top_is_flagged(ceiling, is_clipped):
    whole = trace([(100, 1000, 1.5), (200, 10, 2)])
    large, small = peaks_of(Chromatogram(TIME_S, np.minimum(whole.signal, ceiling)))
    assert ("clipped" in large.flags, small.flags) == (is_clipped, ())
    assert large.rt_s == pytest.approx(100, abs=0.15)


def test_a_peak_that_the_run_cuts_off_is_flagged():
    assert "cut-off" in peaks_of(trace([(100, 100, 2), (597, 100, 2)]))[1].flags


def test_seven_decades():
    peaks = [(50, 1, 2), (100, 1e7, 2), (200, 1, 2), (300, 1e3, 2)]
    assert areas(trace(peaks, noise=1e-3)) == pytest.approx([1, 1e7, 1, 1e3], rel=0.02)


@pytest.mark.parametrize("points_across", [3, 10, 100, 1000])
def test_from_3_to_1000_points_across_a_peak(points_across):
    time_s = np.arange(0, 600, 12 / points_across)
    found = areas(trace([(101, 100, 2), (300, 40, 2), (450.7, 60, 2)], time_s=time_s))
    assert found == pytest.approx([100, 40, 60], rel=0.03)


def test_73_points():
    short = trace([(20, 100, 1.2), (50, 40, 1.5)], 1, 0.05, np.arange(73.0))
    assert areas(short) == pytest.approx([100, 40], rel=0.03)


def test_widths_that_grow_sixty_fold():
    peaks = [(20, 10, 0.2), (60, 10, 0.6), (150, 10, 3), (400, 30, 12)]
    assert areas(trace(peaks)) == pytest.approx([10, 10, 10, 30], rel=0.03)


def test_an_uneven_time_axis():
    time_s = np.r_[np.arange(0, 150, 0.1), np.arange(150, 600, 0.25)]
    assert areas(trace(APART, time_s=time_s)) == pytest.approx([100, 30, 20], rel=0.02)


def test_timed_events():
    run = trace(APART)
    assert areas(run, TimedEvent("ignore", 150, 250)) == pytest.approx([100, 20], rel=0.01)
    assert areas(run, TimedEvent("threshold", 0, 600, 5)) == pytest.approx([100, 30], rel=0.01)

    rider = trace([(100, 1e4, 2, 15), (150, 200, 1.2)])
    solvent, dropped = peaks_of(rider, TimedEvent("baseline", 80, 300))
    assert (solvent.start_s, dropped.end_s, dropped.flags) == (80, 300, ("fused",))
    assert (dropped.area > 600, solvent.area + dropped.area) == (
        True,
        pytest.approx(10_200, rel=1e-3),
    )


@given(
    st.integers(0, 2**32 - 1), st.integers(2, 3000), st.sampled_from(["walk", "counts", "peaks"])
)
def test_any_trace_gives_ordered_finite_peaks(seed, points, kind):
    random = np.random.default_rng(seed)
    time_s = np.arange(points) * 0.2
    signal = random.normal(size=points).cumsum()
    if kind == "counts":
        signal = (signal / 5).round()
    elif kind == "peaks":
        spread = (
            random.uniform(0, 0.2 * points, 8),
            random.normal(0, 3, 8) ** 5,
            random.uniform(0.1, 9, 8),
        )
        signal = trace(list(zip(*spread, strict=True)), time_s=time_s, seed=seed).signal
    peaks = peaks_of(Chromatogram(time_s, signal))
    assert [peak.rt_s for peak in peaks] == sorted(peak.rt_s for peak in peaks)
    for peak in peaks:
        assert np.isfinite([peak.area, peak.height, peak.signal_to_noise]).all()
        assert -1e-6 < peak.start_s <= peak.rt_s <= peak.end_s < time_s[-1] + 1e-6


@given(st.integers(0, 2**32 - 1), st.floats(0.5, 8))
def test_turning_points_are_scipy_s_prominent_peaks(seed, prominence):
    y = np.random.default_rng(seed).normal(size=300).cumsum()
    expected, _ = find_peaks(y, prominence=prominence)
    assert turning_points(y, prominence)[1::2].tolist() == expected.tolist()


def test_a_run_that_is_nearly_all_peaks_still_has_its_true_noise():
    random = np.random.default_rng(0)
    time_s = np.arange(0, 1000, 0.2)
    signal = random.normal(0, 0.01, time_s.size)
    centres_s = np.arange(60, 950, 9.0)
    for number, centre_s in enumerate(centres_s):
        height = 1e4 if number < 40 else random.uniform(5, 15)
        signal += height * np.exp(-(((time_s - centre_s) / 1.5) ** 2) / 2)
    found = integrate(Chromatogram(time_s, signal))
    assert [peak.rt_s for peak in found.peaks] == pytest.approx(centres_s, abs=0.3)
