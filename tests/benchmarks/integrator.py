"""The integrator's speed as ratios to its peers, in one run: `make bench`."""

import os
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import openreadout
import pandas
from hplc.quant import Chromatogram as HplcChromatogram

from edge.chromatography.integrator import integrate
from edge.readers.samples import read_one
from tests.support.formats import write_andi
from tests.support.traces import trace

REAL = Path(os.environ.get("RACKSIDE_REAL_DATA", "../shared/data")) / "chromatograms"
# hplc-py fits every peak, and takes many minutes on a crowded trace.
HPLC_PY_TRACES = ("chromatopy__001F0101", "andi-cdf", "01-Sample-1")


def best_time_s(work, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def simulated(points, peaks=20):
    time_s = np.linspace(0, 30 * (peaks + 1), points)
    return trace([(30 * n, 50 * n, 1.5, 0.5) for n in range(1, peaks + 1)], 5, time_s=time_s)


def ours_s(traces):
    return best_time_s(lambda: [integrate(each) for each in traces])


def openreadout_s(traces):
    """It integrates only files, so its time includes reading a small binary one from the cache."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [
            write_andi(f"{folder}/{n}.cdf", each.time_s, each.signal)
            for n, each in enumerate(traces)
        ]
        return best_time_s(
            lambda: [openreadout.analyze(path, "peaks", min_snr=10) for path in paths]
        )


def hplc_py_s(traces):
    def fit(each):
        frame = pandas.DataFrame({"time": each.time_s / 60, "signal": each.signal})
        HplcChromatogram(frame).fit_peaks(approx_peak_width=0.5, verbose=False)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return best_time_s(lambda: [fit(each) for each in traces], repeats=1)


def main():
    paths = sorted(REAL.glob("*.trace.csv"))
    traces = [read_one(path).measurement for path in paths] or [simulated(6000)]
    few = [
        t for p, t in zip(paths, traces, strict=False) if any(k in p.name for k in HPLC_PY_TRACES)
    ]
    few = few or traces
    kind = "real" if paths else "simulated"

    ours, theirs = ours_s(traces), openreadout_s(traces)
    print(
        f"{len(traces)} {kind} traces: {ours / theirs:.1f} times openreadout's time ({ours:.3f} s)"
    )
    ours, theirs = ours_s(few), hplc_py_s(few)
    print(
        f"{len(few)} {kind} traces: {theirs / ours:.0f} times as fast as hplc-py ({theirs:.1f} s)"
    )
    for name, peaks in (("at ten times the rate", 20), ("in a run ten times as long", 200)):
        ratio = ours_s([simulated(500_000, peaks)]) / ours_s([simulated(50_000)])
        print(f"Ten times the simulated points, {name}: {ratio:.1f} times the time")


if __name__ == "__main__":
    main()
