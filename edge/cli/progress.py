"""Showing that a long run is getting on. A short one shows nothing."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import click

from edge.model.progress import Progress

QUIET_S = 2.0
TERMINAL_EVERY_S, LOG_EVERY_S = 0.1, 3.0
CLEAR_LINE = "\r\x1b[K"


@contextmanager
def progress_on_stderr() -> Iterator[Progress]:
    """On a terminal, one line that is rewritten and cleared; elsewhere, a line now and then."""
    on_terminal = sys.stderr.isatty()
    due = time.monotonic() + QUIET_S

    def show(stage: str, step: int, total: int | None) -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        due = time.monotonic() + (TERMINAL_EVERY_S if on_terminal else LOG_EVERY_S)
        line = f"{stage}: {step} of {total}" if total else f"{stage}: step {step}"
        click.echo(CLEAR_LINE + line if on_terminal else line, err=True, nl=not on_terminal)

    try:
        yield show
    finally:
        if on_terminal:
            click.echo(CLEAR_LINE, err=True, nl=False)
