"""Saying which extra to install, in place of an ImportError."""

from collections.abc import Iterator
from contextlib import contextmanager

from edge.model.errors import ConfigError


@contextmanager
def needing_extra(name: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise ConfigError(
            f'This needs the {name} extra. In the source folder, run: pip install ".[{name}]"'
        ) from error
