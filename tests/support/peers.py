"""Finding the programs that tests run against, and waiting for them."""

import os
import shutil
import socket
import sys
import time
from contextlib import suppress
from itertools import cycle
from pathlib import Path

import pytest

PATIENCE_S = 30
POSTGRES = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")), reverse=True)
_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]) % 40
_PORTS = cycle(range(10_000 + 500 * _WORKER, 10_500 + 500 * _WORKER))


def program(name):
    folders = (str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin", *POSTGRES)
    path = shutil.which(name, path=os.pathsep.join(folders))
    if path is None:
        missing(name)
    return path


def missing(name):
    stop = pytest.fail if os.environ.get("CI") else pytest.skip
    stop(f"{name} is not installed; `make test` says how to get it")


def free_port():
    """Below the range that the kernel hands out, and apart for each of pytest's workers."""
    for port in _PORTS:
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError("no free port")


def eventually(condition, patience_s=PATIENCE_S):
    """The condition's first true value."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return value
