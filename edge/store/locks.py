"""Locks between processes. The kernel drops one when its holder dies, so none is ever stale."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

POLL_S = 0.005
# Long enough for a command that is only looking whether the lock is held.
GLANCE_S = 0.2


class FileLock:
    """On a file, which is made if need be, or on a folder."""

    def __init__(self, path: Path) -> None:
        flags = os.O_RDONLY if path.is_dir() else os.O_RDONLY | os.O_CREAT
        self._descriptor = os.open(path, flags, 0o644)

    def take(self, *, shared: bool = False, wait_s: float = 0.0) -> bool:
        deadline = time.monotonic() + wait_s
        mode = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
        while True:
            try:
                fcntl.flock(self._descriptor, mode | fcntl.LOCK_NB)
            except BlockingIOError:
                if time.monotonic() >= deadline:
                    return False
                time.sleep(POLL_S)
            else:
                return True

    def release(self) -> None:
        fcntl.flock(self._descriptor, fcntl.LOCK_UN)

    def close(self) -> None:
        os.close(self._descriptor)


@contextmanager
def held_alone(path: Path, refusal: Exception) -> Iterator[None]:
    lock = FileLock(path)
    try:
        if not lock.take(wait_s=GLANCE_S):
            raise refusal
        yield
    finally:
        lock.close()
