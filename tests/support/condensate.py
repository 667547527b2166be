"""The standard's worked case, and peak tables from a GC whose factors are known."""

import csv
import math
from pathlib import Path

from edge.calibration.calibration import calibrate
from edge.methods.condensate.gost_57851 import METHOD
from edge.methods.condensate.settings import Settings
from edge.model.chromatograms import Peak, PeakTable, Run
from edge.model.components import ALKANES, COMPONENTS
from edge.model.measurements import Conditions, Known, Sample, Standard

REFERENCE = Path(__file__).parent.parent / "reference"


def published(name):
    with (REFERENCE / f"condensate-{name}.csv").open() as file:
        return {row["component"]: row for row in csv.DictReader(file)}


EXAMPLE = published("example")
EXAMPLE_PCT = {name: float(row["mole_pct"]) for name, row in EXAMPLE.items()}
LIGHT = {"methane": 5, "ethane": 5, "propane": 4, "isobutane": 3, "n-butane": 6}
MIXTURE = LIGHT | {"isopentane": 5, "n-pentane": 7, "carbon dioxide": 0.2, "hydrogen sulfide": 0.5}
MIXTURE |= {f"n-C{n}": 10 for n in range(6, 11)} | {f"n-C{n}": 1 for n in (12, 14, 16, 20, 24)}
SULFUR = ("hydrogen sulfide", "methyl mercaptan", "ethyl mercaptan", "dimethyl sulfide")


def molar_mass(name):
    if name in COMPONENTS:
        return COMPONENTS[name].molar_mass
    carbons = int(name[1:])
    return (ALKANES[carbons - 1].molar_mass + ALKANES[carbons].molar_mass) / 2


def table(detector, areas):
    peaks = (Peak(math.nan, area, name=name) for name, area in areas.items())
    return PeakTable(tuple(peaks), detector)


def run(mole_pct, size=1.0, detectors=("TCD", "FID", "FPD"), fid_size=1.0):
    """The FID's area goes with mass, the TCD's with moles, and the FPD's with their square."""
    areas = {"TCD": {}, "FID": {}, "FPD": {}}
    for name, pct in mole_pct.items():
        if name in (*LIGHT, "carbon dioxide", "hydrogen sulfide", "nitrogen"):
            areas["TCD"][name] = 400 * size * pct
        if name in SULFUR:
            areas["FPD"][name] = 1e5 * (size * pct) ** 2
        elif name not in ("carbon dioxide", "nitrogen"):
            areas["FID"][name] = 100 * size * fid_size * pct * molar_mass(name)
    return Run(tuple(table(each, areas[each]) for each in detectors))


def standard(contents, measurement, unit="mol %"):
    known = {name: Known(pct, "" if name == "density" else unit) for name, pct in contents.items()}
    return Standard("mixture", measurement, known)


def sulfur_standards(levels=(0.02, 0.4)):
    mixtures = [dict.fromkeys(SULFUR, level) for level in levels]
    return [standard(each, run(each, detectors=["FPD"])) for each in mixtures for _ in range(3)]


def standards(mixture=MIXTURE, sizes=(1, 1, 1)):
    runs = [run(mixture, size, ("TCD", "FID")) for size in sizes]
    return [standard(mixture, each) for each in runs] + sulfur_standards()


def calibrated(set_=None, **settings):
    """The worked case has more ethyl mercaptan than the standard's own range, which is widened."""
    settings.setdefault("upper_mole_pct", "ethyl mercaptan=1")
    return calibrate(METHOD, set_ or standards(), Settings(**settings))


def analyzed(calibration, *runs, blank=None, density=None):
    return calibration.analyze(Sample("sample", runs, Conditions(density=density), blank=blank))


def values(result):
    return {value.name: value for value in result.values}


def verdict(result):
    return (result.validity, *dict.fromkeys(reason.code for reason in result.reasons))
