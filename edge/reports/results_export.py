"""Results as a table for a spreadsheet, one row for each value, streamed."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from itertools import chain, islice
from typing import NamedTuple

from edge.model.results import StoredResult, Value
from edge.records.hindsight import Hindsight
from edge.reports.cells import as_text
from edge.reports.xlsx_stream import ROWS_PER_CHUNK, Cell, Row, xlsx_chunks

FORMATS = ("csv", "xlsx")
NO_VALUE = Value.withheld("", "")


class Line(NamedTuple):
    """Its fields are the columns. `doubts` are those that arose after the result was stored."""

    station: str
    seq: int
    time: datetime
    clock: str
    sample: str
    product: str
    tank: str
    truck: str
    ticket: str
    stream: str
    analyte: str
    value: float | None
    uncertainty: float | None
    reported: str | None
    unit: str
    validity: str
    verdict: str | None
    reasons: str
    doubts: str
    data: str
    method: str
    calibration: str
    qc: str | None
    operator: str
    revises: int | None
    digest: str


def export_chunks(
    results: Iterable[StoredResult],
    hindsight: Hindsight,
    file_format: str,
    *,
    decimal_comma: bool = False,
    heading: Callable[[str], str] = str,
) -> Iterator[bytes]:
    """With `decimal_comma`, a CSV has semicolons between its cells."""
    header = [heading(each) for each in Line._fields]
    rows = (line for each in results for line in _lines(each, hindsight, decimal_comma))
    if file_format == "xlsx":
        return xlsx_chunks(header, rows)
    return _csv_chunks(chain([header], rows), decimal_comma)


def _lines(result: StoredResult, hindsight: Hindsight, decimal_comma: bool) -> Iterator[Row]:
    local_time = datetime.fromisoformat(result.time).astimezone().replace(tzinfo=None)
    reasons = " ".join(each.code for each in result.reasons)
    doubts = " ".join(each.code for each in hindsight.doubts(result))
    for value in result.values or (NO_VALUE,):
        yield Line(
            station=result.station,
            seq=result.seq,
            time=local_time,
            clock="trusted" if result.clock_trusted else "untrusted",
            sample=result.sample,
            product=result.product,
            tank=result.tank,
            truck=result.truck,
            ticket=result.ticket,
            stream=result.stream,
            analyte=value.name,
            value=value.value,
            uncertainty=value.uncertainty,
            reported=value.text.replace(".", ",") if value.text and decimal_comma else value.text,
            unit=value.unit,
            validity=result.validity,
            verdict=result.verdict,
            reasons=reasons,
            doubts=doubts,
            data="simulated" if result.simulated else "measured",
            method=result.method,
            calibration=result.calibration,
            qc=result.qc,
            operator=result.operator,
            revises=result.revises,
            digest=result.digest,
        )


def _csv_chunks(rows: Iterator[Row], decimal_comma: bool) -> Iterator[bytes]:
    # Without the mark, Excel reads UTF-8 as the system's code page.
    yield "\ufeff".encode()
    while chunk := list(islice(rows, ROWS_PER_CHUNK)):
        text = io.StringIO()
        writer = csv.writer(text, delimiter=";" if decimal_comma else ",", quoting=csv.QUOTE_ALL)
        writer.writerows([_csv_cell(cell, decimal_comma) for cell in row] for row in chunk)
        yield text.getvalue().encode()


def _csv_cell(cell: Cell, decimal_comma: bool) -> str:
    if isinstance(cell, datetime):
        return f"{cell:%Y-%m-%d %H:%M:%S}"
    if isinstance(cell, str) or cell is None:
        return as_text(cell or "")
    return repr(cell).replace(".", ",") if decimal_comma else repr(cell)
