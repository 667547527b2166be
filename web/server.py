"""Serving the application with waitress, on loopback only."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

from waitress.server import TcpWSGIServer, create_server

from edge.model.errors import ConfigError
from edge.station.station import Station
from web.app import MAX_REQUEST_BYTES, create_app

HOST = "127.0.0.1"
THREADS = 4


@contextmanager
def listening(station: Station, port: int) -> Iterator[TcpWSGIServer]:
    """A server that holds its port; its `run` serves until interrupted."""
    try:
        server = create_server(
            create_app(station),
            host=HOST,
            port=port,
            threads=THREADS,
            max_request_body_size=MAX_REQUEST_BYTES,
            ident="rackside",
        )
    except OSError as error:
        raise ConfigError(
            f"Port {port} cannot be used ({error.strerror}). Stop the program that has it, or "
            "choose another: --port for the demo, `port` under [web] in station.toml."
        ) from error
    try:
        yield cast(TcpWSGIServer, server)
    finally:
        server.close()


def address_of(server: TcpWSGIServer) -> str:
    _, port = server.getsockname()
    return f"http://{HOST}:{port}/"
