"""Finding the programs that tests run against, and waiting for them."""

import os
import shutil
import socket
import sys
import time
from pathlib import Path

import pytest

PATIENCE_S = 30


def program(name):
    folders = (str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin")
    path = shutil.which(name, path=os.pathsep.join(folders))
    if path is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"{name} is not installed; `make test` says how to get it")
    return path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(condition):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return value
