"""D7371 beside scikit-learn: one evaluation, and a whole `rackside analyze`."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import joblib
import numpy as np
from sklearn.cross_decomposition import PLSRegression

from edge.calibration.file import save_calibration
from edge.spectroscopy.resample import resample
from tests.benchmarks.processes import peak_mib
from tests.benchmarks.timing import ratio
from tests.support.commands import INSTALLED
from tests.support.fuels import LOW, blend, calibration, sample, standards, write_spectrum

REPEATS = 300
SCRIPT = """
import sys, joblib, numpy as np
model, grid = joblib.load(sys.argv[1])
x, y = np.loadtxt(sys.argv[2], delimiter=",", skiprows=1, unpack=True)
print(model.predict(np.interp(grid, x, y)[None]))
"""


def repeated(work, argument):
    return lambda: [work(argument) for _ in range(REPEATS)]


def main(folder):
    ours, known = calibration("d7371"), standards("d7371", LOW)
    grid = ours.content.model.stages[0].window.grid_cm1
    x = np.array([resample(each.measurement, grid) for each in known])
    peer = PLSRegression(3, scale=False).fit(x, [each.known["FAME"].value for each in known])
    for name, fame_pct in (("B5, by one model", 5), ("B20, by two", 20)):
        spectrum = blend("d7371", fame_pct)
        predicting = repeated(peer.predict, resample(spectrum, grid)[None])
        times = ratio(predicting, repeated(ours.analyze, sample(spectrum)), rounds=15)
        print(f"Evaluating {name}: {times:.1f} times as fast as scikit-learn's bare predict")

    save_calibration(ours, folder / "c.json")
    joblib.dump((peer, grid), folder / "c.joblib")
    file = write_spectrum(folder / "b5.csv", blend("d7371", 5))
    commands = (
        [INSTALLED, "analyze", folder / "c.json", file],
        [sys.executable, "-c", SCRIPT, folder / "c.joblib", file],
    )
    runs = [partial(subprocess.run, each, check=True, capture_output=True) for each in commands]
    own_mib, peer_mib = map(peak_mib, commands)
    print(
        f"rackside analyze: {ratio(*runs):.2f} of the time and {own_mib / peer_mib:.2f} of the "
        f"memory of a script ({own_mib:.0f} and {peer_mib:.0f} MiB)"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
