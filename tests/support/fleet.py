"""Many simulated stations in one process, each with its own database and its own connection."""

from contextlib import ExitStack, contextmanager

from edge.station.station import NotSetUp, Station
from tests.support.collectors import publishing
from tests.support.commissioning import records_of
from tests.support.stored import fill, store_in


@contextmanager
def fleet(folder, port, stations, results, **settings):
    """They all connect at once, each with a backlog. Gives the digest of every result."""
    with ExitStack() as stack:
        members, digests = [], set()
        for number in range(stations):
            name = f"depot-{number}"
            store = stack.enter_context(store_in(folder / name))
            fill(store, results, station=name)
            digests |= {each.digest for each in store.results.after(0, results)}
            members.append(Station(records_of(store, name=name), NotSetUp("Simulated.")))
        for station in members:
            stack.enter_context(publishing(station, port, commands=("resend",), **settings))
        yield digests
