"""What must hold on real traces, whatever a vendor's software made of them."""

from functools import cache

import numpy as np
import pytest

from edge.chromatography.integrator import integrate
from edge.chromatography.trace import prepare
from edge.model.chromatograms import Chromatogram

# These instruments are kept out of development, so that their figures stay a fair trial.
HELD_OUT = ("inficon-fusion", "agilent-ifpen", "thermo-multichrom-vfa")
LARGE_SHARE = 0.01


@cache
def integrated(folder):
    paths = [*folder.glob("chromatograms/*.trace.csv"), *folder.glob("series/*.trace.csv")]
    runs = {
        path.name: Chromatogram(*np.loadtxt(path, delimiter=",", skiprows=1).T.copy())
        for path in sorted(paths)
        if not path.name.startswith(HELD_OUT)
    }
    assert runs
    return [(name, run, integrate(run)) for name, run in runs.items()]


@pytest.fixture
def runs(real_data):
    return integrated(real_data)


def large(peaks):
    total = sum(abs(peak.area) for peak in peaks)
    return [peak for peak in peaks if abs(peak.area) >= LARGE_SHARE * total]


def baseline_of(peak, time_s):
    """The baseline at each time, and NaN outside the peak."""
    slack_s = (time_s[1] - time_s[0]) / 2
    is_inside = (peak.start_s - slack_s < time_s) & (time_s < peak.end_s + slack_s)
    return np.where(is_inside, np.interp(time_s, *np.transpose(peak.baseline)), np.nan)


def groups(peaks):
    """Positive peaks that touch or ride on each other."""
    found = []
    for peak in sorted((each for each in peaks if each.area > 0), key=lambda each: each.start_s):
        if found and peak.start_s <= max(each.end_s for each in found[-1]):
            found[-1].append(peak)
        else:
            found.append([peak])
    return found


def test_no_baseline_lies_above_the_signal(runs):
    """Spikes and glitches are bridged, and a curve is reported to a thousandth of the height."""
    above = []
    for name, run, table in runs:
        signal = prepare(run.signal).raw
        for peak in (each for each in table.peaks if each.area > 0):
            excess = np.nanmax(baseline_of(peak, run.time_s) - signal)
            if excess > 5 * table.noise + 0.001 * peak.height:
                above.append((name, peak.rt_s, excess / table.noise))
    assert above == []


def test_the_areas_of_a_group_add_up_to_the_area_over_its_baseline(runs):
    wrong = []
    for name, run, table in runs:
        signal, large_peaks = prepare(run.signal).raw, large(table.peaks)
        for group in (each for each in groups(table.peaks) if set(each) & set(large_peaks)):
            lowest = np.fmin.reduce([baseline_of(peak, run.time_s) for peak in group])
            whole = np.nansum(signal - lowest) * np.diff(run.time_s).mean()
            share = sum(peak.area for peak in group) / whole
            if share != pytest.approx(1, abs=0.01):
                wrong.append((name, group[0].rt_s, share))
    assert wrong == []


def ratios(runs, change):
    """For every large peak, its area in the changed run over its own."""
    found = []
    for _, run, table in runs:
        others = integrate(change(run, table.noise)).peaks
        for peak in large(table.peaks):
            nearest = min(others, key=lambda other, rt_s=peak.rt_s: abs(other.rt_s - rt_s))
            found.append(nearest.area / peak.area)
    return np.array(found)


def rescaled(run, noise):
    return Chromatogram(run.time_s, 37.3 * run.signal + 1234.5 * noise)


def cut(run, _):
    kept = run.time_s >= run.time_s[0] + 1
    return Chromatogram(run.time_s[kept], run.signal[kept])


def halved(run, _):
    return Chromatogram(run.time_s[::2], run.signal[::2])


def noisier(run, noise):
    added = np.random.default_rng(0).normal(0, noise, run.signal.size)
    return Chromatogram(run.time_s, run.signal + added)


def test_scale_and_offset_change_no_large_peak(runs):
    assert ratios(runs, rescaled) == pytest.approx(37.3, rel=1e-3)


@pytest.mark.parametrize(("change", "most_share"), [(cut, 0.02), (halved, 0.04), (noisier, 0.03)])
def test_a_slight_change_moves_few_large_peaks_by_5_percent(runs, change, most_share):
    """The aim is 2 in 100 for each change. The other two limits are what is reached so far."""
    assert np.mean(np.abs(ratios(runs, change) - 1) > 0.05) <= most_share
