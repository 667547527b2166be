"""Serving the application with waitress: on loopback, and on the network if so configured."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from socket import AF_INET, AF_INET6, create_server

import waitress.server

from edge.config.uplinks import LOOPBACK
from edge.model.errors import ConfigError
from edge.station.host import Host
from web.app import create_app
from web.guards import MAX_UPLOAD_BYTES

THREADS = 4
EVERY_IPV4_ADDRESS = "0.0.0.0"  # noqa: S104 - only compared with
# Waitress wakes this often for its time-outs. Requests wake it at once.
IDLE_LOOP_S = 10


@dataclass(frozen=True)
class Server:
    """`address` is on loopback. `run` serves until interrupted."""

    address: str
    run: Callable[[], None]


@contextmanager
def listening(host: Host) -> Iterator[Server]:
    web = host.station.records.config.web
    with ExitStack() as stack:
        sockets, port = [], web.port
        near = [] if web.listen in (LOOPBACK, "localhost", EVERY_IPV4_ADDRESS) else [LOOPBACK]
        for address in (web.listen, *near):
            try:
                bound = create_server(
                    (address, port), family=AF_INET6 if ":" in address else AF_INET
                )
            except OSError as error:
                raise ConfigError(
                    f"Port {port} on {address} cannot be used ({error.strerror}). Stop the program "
                    "that has it, or choose another: --port for the demo, [web] in station.toml."
                ) from error
            sockets.append(stack.enter_context(bound))
            port = bound.getsockname()[1]
        server = waitress.server.create_server(
            create_app(host),
            sockets=sockets,
            threads=THREADS,
            max_request_body_size=2 * MAX_UPLOAD_BYTES,
            # The application must see them, to know a proxy from the station's own screen.
            clear_untrusted_proxy_headers=False,
            asyncore_loop_timeout=IDLE_LOOP_S,
            ident="rackside",
        )
        stack.callback(server.close)
        yield Server(f"http://{LOOPBACK}:{port}/", server.run)
