"""The peak table of a GC that integrates for itself, and tables of retention times."""

import math
from pathlib import Path

from edge.model.chromatograms import Peak, PeakTable, Retention, TimedEvent
from edge.model.errors import InputError
from edge.model.quantities import Quantity, key_of, words
from edge.readers.headers import parse_header
from edge.readers.numbers import is_blank
from edge.readers.options import ReadOptions
from edge.readers.records import Record
from edge.readers.sheet import Row, Sheet, quoted
from edge.readers.table import MOST_HEADERS, Table, find_header, table_under, table_with
from edge.readers.time_axis import SAY_WHICH, SECONDS_IN, time_unit_in

COMPOUND = Quantity(
    "name",
    (
        *("component", "compound", "analyte", "compound name", "peak name"),
        *("компонент", "вещество", "название", "наименование", "имя"),
    ),
)
RETENTION = Quantity(
    "rt",
    ("time", "r time", "ret time", "retention", "retention time", "время", "время удерживания"),
)
AREA = Quantity("area", ("peak area", "площадь", "площадь пика"))
HEIGHT = Quantity("height", ("peak height", "высота", "высота пика"))
CHANNEL = Quantity("channel", ("detector", "канал", "детектор"))
EVENT = Quantity("event", ("kind", "событие"))
START, END = Quantity("start", ("from", "начало")), Quantity("end", ("to", "конец"))
VALUE = Quantity("value", ("height", "значение"))
TOTALS = ("total", "totals", "sum", "итого", "сумма", "всего")
# Without a unit, a last peak under the first of these is in minutes; over the second, seconds.
LATEST_MIN, EARLIEST_LAST_S = 45.0, 120.0


def read_peak_table(sheet: Sheet, options: ReadOptions) -> list[Record] | None:
    """One record for each channel in the table."""
    header_row = find_header(sheet, _is_peak_header)
    if header_row is None:
        return None
    table = table_under(sheet, header_row)
    table.rows = [row for row in table.rows if not any(words(c) in TOTALS for c in row.cells[:2])]
    area = table.required(AREA)
    # Some data systems give areas in signal x minutes.
    area_scale = 60 if time_unit_in(table.headers[area].unit) == "min" else 1
    times_s = _times_s(table, RETENTION, options)

    channels: dict[str, list[Peak]] = {}
    spellings: dict[str, str] = {}
    for row, rt_s in zip(table.rows, times_s, strict=True):
        name = table.text(row, COMPOUND)
        # A data system lists the compounds that it looked for and did not find, too.
        is_absent = bool(name) and (is_blank(row.text(area)) or words(row.text(area)) == "n d")
        channel = table.text(row, CHANNEL)
        peaks = channels.setdefault(spellings.setdefault(key_of(channel), channel), [])
        if not is_absent and (found := area_scale * sheet.number(row.cell(area))):
            peaks.append(Peak(rt_s, found, table.number_if_given(row, HEIGHT), name=name))
    return [
        Record(
            PeakTable(tuple(sorted(peaks, key=lambda peak: peak.rt_s)), channel), channel=channel
        )
        for channel, peaks in channels.items()
    ]


def retention_in(sheet: Sheet, options: ReadOptions) -> tuple[Retention, ...]:
    table = table_with(sheet, COMPOUND, RETENTION)
    times_s = _times_s(table, RETENTION, options)
    for row, rt_s in zip(table.rows, times_s, strict=True):
        if not rt_s > 0:
            raise InputError(f"{sheet.path}, line {row.line} has no retention time. Give one.")
    return tuple(
        Retention(table.text(row, COMPOUND), rt_s, table.text(row, CHANNEL))
        for row, rt_s in zip(table.rows, times_s, strict=True)
    )


def events_in(sheet: Sheet, options: ReadOptions) -> tuple[TimedEvent, ...]:
    table = table_with(sheet, EVENT, START, END)
    limits = zip(_times_s(table, START, options), _times_s(table, END, options), strict=True)
    return tuple(
        _event(sheet.path, table, row, *each) for row, each in zip(table.rows, limits, strict=True)
    )


def _event(path: Path, table: Table, row: Row, start_s: float, end_s: float) -> TimedEvent:
    kind, value = words(table.text(row, EVENT)), table.number_if_given(row, VALUE)
    if not start_s < end_s:
        raise InputError(f"{path}, line {row.line}: the event needs a start, and a later end.")
    if kind == "ignore":
        return TimedEvent("ignore", start_s, end_s)
    if kind == "baseline":
        return TimedEvent("baseline", start_s, end_s)
    if kind == "threshold" and value is not None:
        return TimedEvent("threshold", start_s, end_s, value)
    raise InputError(
        f"{path}, line {row.line}: {quoted(kind)} is no event. Give `ignore`, `baseline`, or "
        "`threshold` with a height in the column `value`."
    )


def _is_peak_header(row: Row) -> bool:
    headers = [parse_header(cell) for cell in row.cells[:MOST_HEADERS]]
    has = [any(header.names(each) for header in headers) for each in (AREA, RETENTION, COMPOUND)]
    return has[0] and (has[1] or has[2])


def _times_s(table: Table, quantity: Quantity, options: ReadOptions) -> list[float]:
    """NaN where the table gives no time."""
    sheet, column = table.sheet, table.column(quantity)
    if column is None:
        return [math.nan] * len(table.rows)
    times = [sheet.number_or_nan(row.cell(column)) for row in table.rows]
    stated = options.x_unit if options.x_unit in SECONDS_IN else None
    unit = time_unit_in(table.headers[column].unit) or stated
    if unit is None:
        last = max((time for time in times if time > 0), default=0)
        if quantity is not RETENTION or LATEST_MIN < last < EARLIEST_LAST_S:
            raise InputError(
                f"{sheet.path} is ambiguous: its {quantity.name} column may be in seconds or "
                f"minutes. {SAY_WHICH}"
            )
        unit = "min" if last <= LATEST_MIN else "s"
        sheet.assumed.append(f"The times have no unit, and their size says {unit} (--x-unit).")
    return [time * SECONDS_IN[unit] for time in times]
