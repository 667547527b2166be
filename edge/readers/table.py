"""The rows of a sheet under one header, without the titles above and the remarks below."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from edge.model.errors import InputError
from edge.readers.headers import Header, parse_header
from edge.readers.numbers import is_number
from edge.readers.records import Field
from edge.readers.sheet import Row, Sheet

MOST_TITLE_ROWS = 200


@dataclass
class Table:
    sheet: Sheet
    header_row: Row
    rows: list[Row]
    headers: list[Header]

    def fields(self, row: Row, columns: Collection[int]) -> list[Field]:
        return [Field(self.headers[column], row.cell(column)) for column in columns]

    def columns_but(self, taken: Collection[int]) -> list[int]:
        return sorted(set(range(len(self.headers))) - set(taken))


def find_header(sheet: Sheet, is_header: Callable[[Row], bool]) -> Row | None:
    """A header may stand behind a comment sign, as numpy writes it, if no other is there."""
    top = sheet.rows[:MOST_TITLE_ROWS]
    for row in sorted(top, key=lambda row: row.is_comment):
        if is_header(row):
            return row
    return None


def table_under(sheet: Sheet, header_row: Row) -> Table:
    below = [row for row in sheet.rows if row.line > header_row.line]
    rows = [row for row in below if not row.is_comment and row.cells != header_row.cells]
    titles = list(header_row.cells)
    if len(rows) > 1 and _is_unit_row(rows[0]):
        units = rows.pop(0)
        titles = [_with_unit(title, units.text(column)) for column, title in enumerate(titles)]
    while rows and _is_remark(rows[-1]):
        rows.pop()
    if not rows:
        raise InputError(
            f"{sheet.path} has a header on line {header_row.line} and no rows under it. "
            "Add one row for each measurement."
        )

    for row in rows:
        _check_width(sheet, row, len(titles))
    kept = {row.line for row in rows}
    skipped = [str(row.line) for row in below if row.line not in kept]
    if skipped:
        sheet.assumed.append(f"These lines hold no data, and were skipped: {', '.join(skipped)}.")
    return Table(sheet, header_row, rows, [parse_header(title) for title in titles])


def _is_unit_row(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    has_unit = any("%" in cell or cell.startswith(("(", "[", "-")) for cell in filled)
    return has_unit and not any(is_number(cell) or _is_file_name(cell) for cell in filled)


def _with_unit(title: str, unit: str) -> str:
    return f"{title} ({unit.strip('()[]')})" if unit else title


def _is_remark(row: Row) -> bool:
    """Words under the table. A row that names a file and lacks its value is an error instead."""
    filled = [cell for cell in row.cells if cell]
    return not any(is_number(cell) or _is_file_name(cell) for cell in filled)


def _is_file_name(cell: str) -> bool:
    stem, _, extension = cell.rpartition(".")
    return bool(stem) and 1 <= len(extension) <= 4 and extension.isalnum()


def _check_width(sheet: Sheet, row: Row, width: int) -> None:
    extra = row.cells[width:]
    if extra and is_number(extra[0]):
        raise InputError(
            f"{sheet.path}, line {row.line} has {len(row.cells)} cells under {width} headers. If "
            "a decimal comma has split a number, use semicolons between the columns; else name "
            "the extra column."
        )
