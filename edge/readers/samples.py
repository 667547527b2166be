"""A file to the samples in it."""

from dataclasses import dataclass
from pathlib import Path

from edge.model.errors import InputError
from edge.model.measurements import Conditions, FilterReading, Measurement, Sample
from edge.model.quantities import Quantity
from edge.readers.formats import read_document
from edge.readers.numbers import is_blank
from edge.readers.options import DETECT, ReadOptions
from edge.readers.raw_spectrum import to_spectrum
from edge.readers.records import Document, Record, field_named
from edge.readers.referenced_files import locate
from edge.readers.sheet import Cell

TEMPERATURE = Quantity("temperature", ("temperature c", "temp", "temp c", "температура"))


@dataclass(frozen=True)
class Reading:
    """One sample with one measurement, the format that it came in, and what was assumed."""

    sample: Sample
    format: str
    assumed: tuple[str, ...]

    @property
    def measurement(self) -> Measurement:
        return self.sample.measurements[0]


def read_samples(path: Path, options: ReadOptions = DETECT) -> list[Reading]:
    """Every measurement in the file, or in the files that it lists."""
    document = read_document(path, options)
    return [reading_of(document, index, options) for index in range(len(document.records))]


def read_one(path: Path, options: ReadOptions = DETECT) -> Reading:
    document = read_document(path, options)
    if len(document.records) > 1 or isinstance(document.records[0].signal, Cell):
        raise InputError(
            f"{path} holds or lists {len(document.records)} measurements, and one is needed "
            "here. Save that one in a file of its own."
        )
    return reading_of(document, 0, options)


def reading_of(document: Document, index: int, options: ReadOptions) -> Reading:
    record = document.records[index]
    name = record.name or _default_name(document, index)
    signal = record.signal
    file_format, simulated, assumed = document.format, document.simulated, list(document.assumed)

    measurement: Measurement
    if isinstance(signal, Cell):
        listed = _read_listed(document, signal, options)
        measurement, file_format = listed.measurement, listed.format
        simulated |= listed.sample.simulated
        assumed += listed.assumed
    elif isinstance(signal, FilterReading):
        measurement = signal
    else:
        source = str(document.path) if len(document.records) == 1 else f"{document.path} ({name})"
        measurement, notes = to_spectrum(source, signal, options)
        assumed += notes
    sample = Sample(name, (measurement,), _conditions(document, record), simulated)
    return Reading(sample, file_format, tuple(dict.fromkeys(assumed)))


def _default_name(document: Document, index: int) -> str:
    # A file's name can hold bytes that are not text, which JSON and SQLite cannot carry.
    stem = document.path.stem.encode("utf-8", errors="replace").decode()
    return stem if len(document.records) == 1 else f"{stem} {index + 1}"


def _read_listed(document: Document, cell: Cell, options: ReadOptions) -> Reading:
    try:
        return read_one(locate(document.path.parent, cell.text), options)
    except InputError as error:
        raise InputError(f"{document.path}, line {cell.line}: {error}") from error


def _conditions(document: Document, record: Record) -> Conditions:
    field = field_named(document.path, record.fields, TEMPERATURE)
    if field is None or document.sheet is None or is_blank(field.cell.text):
        return Conditions()
    return Conditions(temperature_c=document.sheet.number(field.cell))
