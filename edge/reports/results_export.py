"""Results as a table for a spreadsheet, one row for each value, streamed."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from itertools import chain, islice

from edge.model.results import StoredResult, Value
from edge.reports.cells import as_text
from edge.reports.xlsx_stream import ROWS_PER_CHUNK, Cell, Row, xlsx_chunks

FORMATS = ("csv", "xlsx")
HEADER = (
    *("station", "seq", "time", "clock", "sample", "product", "tank", "truck", "ticket", "stream"),
    *("analyte", "value", "uncertainty", "reported", "unit", "validity", "verdict", "reasons"),
    *("data", "method", "calibration", "qc", "operator", "revises", "digest"),
)
NO_VALUE = Value.withheld("", "")


def export_chunks(
    results: Iterable[StoredResult],
    file_format: str,
    *,
    decimal_comma: bool = False,
    heading: Callable[[str], str] = str,
) -> Iterator[bytes]:
    """With `decimal_comma`, a CSV has semicolons between its cells."""
    header = [heading(each) for each in HEADER]
    rows = (_row(r, value, decimal_comma) for r in results for value in r.values or (NO_VALUE,))
    if file_format == "xlsx":
        return xlsx_chunks(header, rows)
    return _csv_chunks(chain([header], rows), decimal_comma)


def _row(result: StoredResult, value: Value, decimal_comma: bool) -> Row:
    local_time = datetime.fromisoformat(result.time).astimezone().replace(tzinfo=None)
    reported = value.text.replace(".", ",") if value.text and decimal_comma else value.text
    return (
        *(
            result.station,
            result.seq,
            local_time,
            "trusted" if result.clock_trusted else "untrusted",
        ),
        *(result.sample, result.product, result.tank, result.truck, result.ticket, result.stream),
        *(value.name, value.value, value.uncertainty, reported, value.unit),
        *(result.validity, result.verdict, " ".join(each.code for each in result.reasons)),
        *("simulated" if result.simulated else "measured", result.method, result.calibration),
        *(result.qc, result.operator, result.revises, result.digest),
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
