"""Checking a file name that a command is to write, before the work is done."""

from pathlib import Path

from edge.calibration.file import FORMAT
from edge.model.errors import InputError

PROBE_BYTES = 400
MARKS = {"calibration": FORMAT.encode(), "page": b"<html", "chart": b"<svg"}


def check_target(path: Path, kind: str) -> None:
    """A slip of the hand after -o must not cost a spectrum or the table of standards."""
    if not path.parent.is_dir():
        raise InputError(f"{path} cannot be written: its folder does not exist. Make it first.")
    if not path.is_file():
        return
    try:
        with path.open("rb") as file:
            start = file.read(PROBE_BYTES)
    except OSError as error:
        raise InputError(
            f"{path} cannot be replaced ({error.strerror}). Give another name."
        ) from error
    if start.strip() and MARKS[kind] not in start:
        raise InputError(
            f"{path} exists and is not a {kind}, so it was left alone. "
            "Give another name, or delete that file first."
        )
