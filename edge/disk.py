"""Reading a file within a size limit, and writing one so that a power cut cannot spoil it."""

import os
import stat
from contextlib import suppress
from pathlib import Path

from edge.model.errors import InputError


def read_limited(path: Path, max_bytes: int) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Name the file inside it.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is a pipe or a device. Save the data to a file first.")
        if status.st_size > max_bytes:
            raise InputError(
                f"{path} is too large: {status.st_size / 2**20:.1f} MiB, and the limit is "
                f"{max_bytes / 2**20:g} MiB. Check that it is the right file, or split it."
            )
        data = path.read_bytes()
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from error
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). Check the path and its permissions."
        ) from error
    if not data.strip():
        raise InputError(f"{path} is empty. Save or export it again.")
    return data


def write_atomically(path: Path, data: bytes) -> None:
    """Afterwards the path holds either all of the old content or all of the new."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a folder or a device. Give the name of a file to write.")
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with scratch.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
        _sync_folder(path.parent)
    except OSError as error:
        with suppress(OSError):
            scratch.unlink()
        raise InputError(
            f"{path} cannot be written ({error.strerror}). "
            "Check that its folder exists, may be written to and has room."
        ) from error


def _sync_folder(folder: Path) -> None:
    # Windows, where a lab may calibrate, cannot open a folder.
    if os.name != "posix":
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
