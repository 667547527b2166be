"""Chromatograms in Shimadzu's and PeakSimple's text formats."""

import re
from pathlib import Path

import numpy as np

from edge.model.errors import InputError
from edge.readers.limits import MAX_ROWS, refuse_over
from edge.readers.numbers import is_number
from edge.readers.options import ReadOptions
from edge.readers.raw_spectrum import RawCurve, check_count
from edge.readers.records import Document, Record
from edge.readers.sheet import Row, Sheet

SHIMADZU_TRACE = re.compile(r"\[(?:LC |GC )?Chromatogram ?\((.*)\)\]")
PEAKSIMPLE_TAG = re.compile(r"<([A-Z ]+)>=(.*)")


def is_shimadzu(text: str) -> bool:
    return text.lstrip()[:8] == "[Header]" and SHIMADZU_TRACE.search(text) is not None


def is_peaksimple(text: str) -> bool:
    return text.lstrip()[:12] == "<TYPE>=CHROM"


def read_shimadzu(path: Path, text: str, options: ReadOptions) -> Document:
    """LabSolutions' export: sections in brackets, of which each channel's trace is one."""
    separator = next((each for each in "\t;" if f"Application Name{each}" in text[:200]), ",")
    sections: dict[str, list[Row]] = {}
    rows: list[Row] = []
    for row in _rows(path, text, separator):
        if row.text(0).startswith("["):
            rows = []
            if match := SHIMADZU_TRACE.match(row.text(0)):
                sections[match[1]] = rows
        else:
            rows.append(row)
    records = [
        Record(_shimadzu_trace(Sheet(path, "", section, options.decimal)), channel=channel)
        for channel, section in sections.items()
    ]
    return Document(path, "Shimadzu text", records)


def _shimadzu_trace(sheet: Sheet) -> RawCurve:
    settings = {row.text(0): row.cell(1) for row in sheet.rows if not is_number(row.text(0))}
    points = [row for row in sheet.rows if is_number(row.text(0))]
    if "# of Points" in settings:
        check_count(sheet.path, int(sheet.number(settings["# of Points"])), len(points))
    scale = settings.get("Intensity Multiplier")
    time_min, signal = (np.array([sheet.number(row.cell(n)) for row in points]) for n in (0, 1))
    return RawCurve(time_min, signal * (sheet.number(scale) if scale else 1), "time (min)")


def read_peaksimple(path: Path, text: str, _options: ReadOptions) -> Document:
    """Each line holds one reading twice, as recorded and as smoothed. The first is taken."""
    rows = _rows(path, text, ",")
    matches = (PEAKSIMPLE_TAG.match(row.text(0)) for row in rows)
    tags = {match[1]: match[2] for match in matches if match}
    rate = re.fullmatch(r"([1-9][0-9]*) ?Hz", tags.get("RATE", ""))
    if rate is None or not tags.get("SIZE", "").isdecimal():
        raise InputError(f"{path} is a PeakSimple file without its RATE or SIZE. Export it again.")
    sheet = Sheet(path, "PeakSimple text", rows, "point")
    signal = np.array([sheet.number(row.cell(0)) for row in rows if is_number(row.text(0))])
    check_count(path, int(tags["SIZE"]), signal.size)
    trace = RawCurve(np.arange(signal.size) / int(rate[1]), signal, "time (s)")
    return Document(path, sheet.format, [Record(trace, channel=tags.get("DESCRIPTION", ""))])


def _rows(path: Path, text: str, separator: str) -> list[Row]:
    refuse_over(MAX_ROWS, text.count("\n"), "lines", path)
    lines = enumerate(text.split("\n"), start=1)
    return [Row(number, line.strip().split(separator)) for number, line in lines if line.strip()]
