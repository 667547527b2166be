"""`rackside inspect`."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from edge.cli.flags import FILE, flags_for, from_flags
from edge.cli.output import labelled, say, say_json, say_list, say_table
from edge.model.arrays import Floats
from edge.model.chromatograms import Chromatogram, PeakTable
from edge.model.measurements import FILTERS_CM1, KINDS, FilterReading, Measurement, Spectrum
from edge.readers.options import ReadOptions
from edge.readers.samples import Reading, read_samples

# For each kind of measurement, what x and y are.
UNITS = {
    "spectrum": ("cm-1", "absorbance"),
    "filter-reading": ("cm-1", "absorbance"),
    "chromatogram": ("s", "signal"),
    "peak-table": ("s", "area"),
}


@click.command(params=flags_for(ReadOptions))
@click.argument("file", type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print each measurement, with every point.")
def inspect(file: Path, as_json: bool, **flags: Any) -> None:
    """Show what Rackside understands a file to hold, and what it assumed."""
    readings = read_samples(file, from_flags(ReadOptions, flags))
    if as_json:
        for reading in readings:
            say_json(_as_json(reading))
        return

    simulated = any(reading.sample.simulated for reading in readings)
    say(labelled(f"{file}: {readings[0].format}", simulated))
    say()
    say_table([("sample", "kind", "points", "axis", "values"), *map(_summary, readings)], "<<><<")
    say_list("Assumed", dict.fromkeys(text for reading in readings for text in reading.assumed))


def _points(measurement: Measurement) -> tuple[str, Floats, Floats]:
    """The kind, and the points that have a value, on an ascending axis."""
    if isinstance(measurement, Chromatogram):
        kind, x, y = "chromatogram", measurement.time_s, measurement.signal
    elif isinstance(measurement, PeakTable):
        x, y = np.array([(peak.rt_s, peak.area) for peak in measurement.peaks]).reshape(-1, 2).T
        kind = "peak-table"
    elif isinstance(measurement, FilterReading):
        kind, x, y = "filter-reading", np.array(FILTERS_CM1[::-1]), measurement.absorbance[::-1]
    elif isinstance(measurement, Spectrum):
        kind, x, y = "spectrum", measurement.wavenumber_cm1, measurement.absorbance
    else:
        raise TypeError(f"No file is read as {KINDS[type(measurement)]}.")
    known = np.isfinite(y)
    return kind, x[known], y[known]


def _as_json(reading: Reading) -> dict[str, object]:
    measurement = reading.measurement
    kind, x, y = _points(measurement)
    shown: dict[str, object] = {
        "kind": kind,
        "sample": reading.sample.name,
        "format": reading.format,
        "simulated": reading.sample.simulated,
        "assumed": reading.assumed,
        "x_unit": UNITS[kind][0],
        "y_unit": UNITS[kind][1],
        "x": x.tolist(),
        "y": y.tolist(),
    }
    if isinstance(measurement, Chromatogram | PeakTable):
        shown["channel"] = measurement.channel
    if isinstance(measurement, PeakTable):
        shown["names"] = [peak.name for peak in measurement.peaks]
    return shown


def _summary(reading: Reading) -> tuple[str, str, str, str, str]:
    kind, x, y = _points(reading.measurement)
    x_unit, y_unit = UNITS[kind]
    axis = f"{x[0]:.2f} to {x[-1]:.2f} {x_unit}" if x.size else "-"
    values = f"{y_unit} {y.min():.5g} to {y.max():.5g}" if y.size else "-"
    return reading.sample.name, kind, str(x.size), axis, values
