"""Choosing a reader by what a file holds."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from edge.disk import read_limited
from edge.model.errors import InputError
from edge.readers import vendor
from edge.readers.agilent_asp import is_agilent_asp, read_agilent_asp
from edge.readers.delimited import read_delimited
from edge.readers.layouts import read_sheet
from edge.readers.limits import MAX_FILE_BYTES
from edge.readers.options import ReadOptions
from edge.readers.perkin_elmer import is_perkin_elmer, read_perkin_elmer
from edge.readers.records import Document
from edge.readers.sheet import Sheet
from edge.readers.text import decode_text
from edge.readers.vendor_spectra import spectra_in
from edge.readers.xlsx import ZIP_SIGNATURE, read_workbook

OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"

Content = TypeVar("Content")


def read_document(path: Path, options: ReadOptions) -> Document:
    """The measurements in a file of any format."""
    data = read_limited(path, MAX_FILE_BYTES)
    if data.startswith((ZIP_SIGNATURE, OLD_OFFICE_SIGNATURE)):
        return _read_workbook(path, data, options, read_sheet)
    if vendor_format := vendor.binary_format(data):
        return _read_vendor_file(path, data, vendor_format)

    text, assumed = decode_text(path, data, options.encoding)
    if vendor.is_jcamp(text):
        # Its numbers and labels are ASCII, so the encoding changes nothing that is read.
        return _read_vendor_file(path, text.encode(), vendor.JCAMP)
    if is_perkin_elmer(text):
        document = read_perkin_elmer(path, text, options)
    elif is_agilent_asp(text):
        document = read_agilent_asp(path, text, options)
    else:
        document = read_sheet(read_delimited(path, text, options))
    document.assumed += assumed
    return document


def read_table(path: Path, options: ReadOptions, interpret: Callable[[Sheet], Content]) -> Content:
    """A table of any kind, as text or as a workbook. `interpret` makes sense of its cells."""
    data = read_limited(path, MAX_FILE_BYTES)
    if data.startswith((ZIP_SIGNATURE, OLD_OFFICE_SIGNATURE)):
        return _read_workbook(path, data, options, interpret)
    text, assumed = decode_text(path, data, options.encoding)
    sheet = read_delimited(path, text, options)
    sheet.assumed += assumed
    return interpret(sheet)


def _read_vendor_file(path: Path, data: bytes, vendor_format: vendor.VendorFormat) -> Document:
    return spectra_in(path, vendor_format.name, vendor.read_traces(path, data, vendor_format))


def _read_workbook(
    path: Path, data: bytes, options: ReadOptions, interpret: Callable[[Sheet], Content]
) -> Content:
    """A sheet of notes beside the data is passed over. Two sheets of data are a question."""
    if data.startswith(OLD_OFFICE_SIGNATURE):
        raise InputError(
            f"{path} is an old or password-protected Office file, or a vendor's file of the same "
            "build. Save it as xlsx or CSV, without a password."
        )
    sheets = read_workbook(path, data, options)
    with_data = [title for title, sheet in sheets.items() if sheet.has_table] or list(sheets)[:1]
    if len(with_data) > 1:
        raise InputError(
            f"{path} is ambiguous: its sheets {', '.join(map(repr, with_data))} all hold numbers. "
            "Choose one with --sheet."
        )
    sheet = sheets[with_data[0]]
    if len(sheets) > 1:
        sheet.assumed.append(f"Only the sheet {with_data[0]!r} holds a table (--sheet).")
    return interpret(sheet)
