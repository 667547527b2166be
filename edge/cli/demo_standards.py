"""The simulated standards and samples that a demo writes into its folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from edge.disk import write_atomically
from edge.instruments.simulated_fuels import BASE_FUELS
from edge.instruments.simulated_infrared import (
    ATR_SPECTROMETER,
    FILTER_PHOTOMETER,
    TRANSMISSION_SPECTROMETER,
    Optics,
    SimulatedAnalyzer,
)
from edge.methods.infrared import d7371, d7806_filter
from edge.methods.infrared.fame_standards import Range
from edge.model.arrays import Floats
from edge.model.measurements import FILTERS_CM1, Measurement, Spectrum

SEED = 7806
LABEL = "# Simulated data: made by `rackside demo`, not measured."
SAMPLES_PCT = {"B5": 5.0, "B7": 7.0, "B20": 20.0}


@dataclass(frozen=True)
class Demo:
    driver: str
    optics: Optics
    design: tuple[Range, ...]


DEMOS = {
    "d7806-filter": Demo(
        "simulated-filter", FILTER_PHOTOMETER, (d7806_filter.LOW, d7806_filter.HIGH)
    ),
    "d7371": Demo("simulated-atr", ATR_SPECTROMETER, (d7371.LOW, d7371.MEDIUM, d7371.HIGH)),
    "d7806-ftir": Demo(
        "simulated-transmission", TRANSMISSION_SPECTROMETER, (d7806_filter.LOW, d7806_filter.HIGH)
    ),
    "pls": Demo("simulated-atr", ATR_SPECTROMETER, (d7371.LOW, d7371.MEDIUM)),
}


def write_demo_files(folder: Path, demo: Demo) -> Path:
    """Write the method's full design of standards, and a few samples. Returns the standards."""
    analyzer = SimulatedAnalyzer(demo.optics, SEED)
    levels = sorted({level for range_ in demo.design for level in range_.design_levels_pct})
    standards = [
        ((f"{fuel} {level:g}", fuel, f"{level:g}"), analyzer.measure_blend(fuel, level))
        for fuel in BASE_FUELS
        for level in levels
    ]
    samples = [
        ((name,), analyzer.measure_blend("high cetane", level))
        for name, level in SAMPLES_PCT.items()
    ]
    table = folder / "simulated-standards.csv"
    _write_table(table, ("sample", "base_fuel", "FAME (% v/v)"), standards)
    _write_table(folder / "simulated-samples.csv", ("sample",), samples)
    return table


def _write_table(
    path: Path, headers: Sequence[str], rows: Sequence[tuple[Sequence[str], Measurement]]
) -> None:
    first = rows[0][1]
    axis: Floats | Sequence[float] = (
        first.wavenumber_cm1 if isinstance(first, Spectrum) else FILTERS_CM1
    )
    lines = [LABEL, ",".join([*headers, *(f"{position:g} cm-1" for position in axis)])]
    for cells, measurement in rows:
        lines.append(",".join([*cells, *(f"{value:.6f}" for value in measurement.absorbance)]))
    write_atomically(path, "\n".join([*lines, ""]).encode())
