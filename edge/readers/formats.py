"""Choosing a reader by what a file holds."""

from pathlib import Path

from edge.disk import read_limited
from edge.readers.delimited import read_delimited
from edge.readers.layouts import read_sheet
from edge.readers.limits import MAX_FILE_BYTES
from edge.readers.options import ReadOptions
from edge.readers.perkin_elmer import is_perkin_elmer, read_perkin_elmer
from edge.readers.records import Document
from edge.readers.text import decode_text


def read_document(path: Path, options: ReadOptions) -> Document:
    data = read_limited(path, MAX_FILE_BYTES)
    text, assumed = decode_text(path, data, options.encoding)
    if is_perkin_elmer(text):
        document = read_perkin_elmer(path, text, options)
    else:
        document = read_sheet(read_delimited(path, text, options))
    document.assumed += assumed
    return document
