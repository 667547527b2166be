"""`rackside inspect`."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from edge.cli.flags import FILE, flags_for, from_flags
from edge.cli.output import say, say_json, say_list, say_table
from edge.model.arrays import Floats
from edge.model.measurements import FILTERS_CM1, FilterReading, Measurement
from edge.readers.options import ReadOptions
from edge.readers.samples import Reading, read_samples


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

    simulated = ", SIMULATED" if any(reading.sample.simulated for reading in readings) else ""
    say(f"{file}: {readings[0].format}{simulated}")
    say()
    rows = [("sample", "kind", "points", "cm-1", "absorbance")]
    rows += [_summary(reading) for reading in readings]
    say_table(rows, "<<><<")
    say_list("Assumed", dict.fromkeys(text for reading in readings for text in reading.assumed))


def _points(measurement: Measurement) -> tuple[str, Floats, Floats]:
    """The kind, and the points that have a value, by ascending wavenumber."""
    if isinstance(measurement, FilterReading):
        kind, x, y = "filter-reading", np.array(FILTERS_CM1[::-1]), measurement.absorbance[::-1]
    else:
        kind, x, y = "spectrum", measurement.wavenumber_cm1, measurement.absorbance
    known = np.isfinite(y)
    return kind, x[known], y[known]


def _as_json(reading: Reading) -> dict[str, object]:
    kind, x, y = _points(reading.measurement)
    return {
        "kind": kind,
        "sample": reading.sample.name,
        "format": reading.format,
        "simulated": reading.sample.simulated,
        "assumed": reading.assumed,
        "x_unit": "cm-1",
        "y_unit": "absorbance",
        "x": x.tolist(),
        "y": y.tolist(),
    }


def _summary(reading: Reading) -> tuple[str, str, str, str, str]:
    kind, x, y = _points(reading.measurement)
    axis = f"{x[0]:.2f} to {x[-1]:.2f}" if x.size else "-"
    values = f"{y.min():.4f} to {y.max():.4f}" if y.size else "-"
    return reading.sample.name, kind, str(x.size), axis, values
