"""The integrator's speed as ratios to its peers, in one run: `make bench`."""

import os
import tempfile
import warnings
from pathlib import Path

import numpy as np
import openreadout
import pandas
from hplc.quant import Chromatogram as HplcChromatogram

from edge.chromatography.integrator import integrate
from edge.readers.samples import read_one
from tests.benchmarks.timing import ratio
from tests.support.formats import write_andi
from tests.support.traces import trace

REAL = Path(os.environ.get("RACKSIDE_REAL_DATA", "../shared/data")) / "chromatograms"
# hplc-py fits every peak, and takes many minutes on a crowded trace.
HPLC_PY_TRACES = ("chromatopy__001F0101", "andi-cdf", "01-Sample-1")


def simulated(points, peaks=20):
    times = np.linspace(0, 30 * (peaks + 1), points)
    return trace([(30 * n, 50 * n, 1.5, 0.5) for n in range(1, peaks + 1)], 5, time_s=times)


def ours(traces):
    return lambda: [integrate(each) for each in traces]


def openreadout_on(traces, folder):
    """It integrates only files, so its time includes reading a small binary one from the cache."""
    paths = [write_andi(f"{folder}/{n}.cdf", t.time_s, t.signal) for n, t in enumerate(traces)]
    return lambda: [openreadout.analyze(path, "peaks", min_snr=10) for path in paths]


def hplc_py_on(traces):
    frames = [pandas.DataFrame({"time": t.time_s / 60, "signal": t.signal}) for t in traces]
    return lambda: [
        HplcChromatogram(f).fit_peaks(approx_peak_width=0.5, verbose=False) for f in frames
    ]


def main():
    warnings.simplefilter("ignore")
    real = {path.name: read_one(path).measurement for path in sorted(REAL.glob("*.trace.csv"))}
    kind = "real" if real else "simulated"
    traces = list(real.values()) or [simulated(6000)]
    few = [real[name] for name in real if any(part in name for part in HPLC_PY_TRACES)] or traces

    with tempfile.TemporaryDirectory() as folder:
        times = ratio(ours(traces), openreadout_on(traces, folder))
    print(f"{len(traces)} {kind} traces: {times:.1f} times openreadout's time")
    times = ratio(hplc_py_on(few), ours(few), rounds=2)
    print(f"{len(few)} {kind} traces: {times:.0f} times as fast as hplc-py")
    for name, peaks in (("at ten times the rate", 20), ("in a run ten times as long", 200)):
        times = ratio(ours([simulated(500_000, peaks)]), ours([simulated(50_000)]))
        print(f"Ten times the simulated points, {name}: {times:.1f} times the time")


if __name__ == "__main__":
    main()
