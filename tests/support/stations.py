"""Stations in the test's own process."""

import threading
from contextlib import contextmanager

from edge.station.station import Equipment, Station
from tests.support.fuels import blend, calibration, sample
from tests.support.peers import eventually


class ScriptedInstrument:
    """Gives `next`, or raises it, once `gate` is open."""

    simulated = True

    def __init__(self):
        self.next = sample(blend("d7806-filter", 5))
        self.gate = threading.Event()
        self.gate.set()

    def measure(self):
        self.gate.wait(30)
        if isinstance(self.next, Exception):
            raise self.next
        return self.next


@contextmanager
def started(service):
    service.start()
    try:
        yield service
    finally:
        service.stop()


def station_on(store, instrument=None, interval_s=None):
    equipment = Equipment(instrument or ScriptedInstrument(), calibration("d7806-filter"))
    return started(Station("rack-1", store, equipment, interval_s))


def measure(station, name=""):
    station.request_measurement(name)
    eventually(lambda: not station.status().measuring)
