"""Stations in the test's own process."""

import threading
from contextlib import contextmanager

from edge.instruments.instrument import Instrument, Source, Taken
from edge.intake.orders import Request
from edge.station.cycle import Equipment
from edge.station.station import Station
from edge.station.streams import Stream
from tests.support.commissioning import commissioned, records_of
from tests.support.fuels import blend, sample
from tests.support.peers import eventually


class ScriptedInstrument(Instrument):
    """Gives `next`, or raises it, once `gate` is open."""

    simulated = True

    def __init__(self):
        self.next = sample(blend("d7806-filter", 5))
        self.gate = threading.Event()
        self.gate.set()

    def measure(self, source, on_progress):
        while not self.gate.wait(0.01):
            on_progress("measuring", 0.5)
        if isinstance(self.next, Exception):
            raise self.next
        return Taken(self.next)


@contextmanager
def started(service):
    service.start()
    try:
        yield service
    finally:
        service.stop()


def station_on(store, instrument=None, interval_s=None, *, system=None, stale_s=None, **options):
    stream = Stream(Source("main"), interval_s=interval_s, stale_s=stale_s)
    equipment = Equipment(instrument or ScriptedInstrument(), (stream,))
    return started(Station(commissioned(records_of(store, system)), equipment, **options))


def ask(station, name="", **request):
    return station.request(Request(sample=name, **request), "operator")


def measure(station, name="", **request):
    ask(station, name, **request)
    eventually(lambda: not station.status().measuring)
