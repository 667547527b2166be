import time

import pytest

from edge.model.errors import InputError, InstrumentError, NotReadyError
from edge.station.station import NotSetUp, Station
from tests.support.commissioning import records_of
from tests.support.fuels import blend, sample
from tests.support.peers import eventually
from tests.support.stations import ScriptedInstrument, ask, measure, started, station_on


def test_a_tap_gives_one_stored_result(store):
    with station_on(store) as station:
        measure(station, "  truck\t12 ")
    (result,) = store.results.after(0, 10)
    assert (result.seq, result.station, result.sample) == (1, "rack-1", "truck 12")
    assert result.values[0].value == pytest.approx(5, abs=0.1)


def test_a_second_tap_is_refused_and_not_queued(store):
    instrument = ScriptedInstrument()
    instrument.gate.clear()
    with station_on(store, instrument) as station:
        ask(station, "first")
        with pytest.raises(NotReadyError, match="under way"):
            ask(station, "second")
        instrument.gate.set()
        eventually(lambda: not station.status().measuring)
    assert [result.sample for result in store.results.after(0, 10)] == ["first"]


def test_whoever_has_seen_a_result_may_ask_again_at_once(store):
    class SlowToCheck(ScriptedInstrument):
        def check(self):
            time.sleep(0.3)
            return super().check()

    with station_on(store, SlowToCheck()) as station:
        ask(station, "first")
        eventually(lambda: store.results.last_seq() == 1)
        measure(station, "second")
    assert [result.sample for result in store.results.after(0, 10)] == ["first", "second"]


def test_after_a_cancel_the_last_result_cannot_pass_for_the_new_samples(store):
    instrument = ScriptedInstrument()
    with station_on(store, instrument) as station:
        measure(station, "truck 1")
        instrument.gate.clear()
        ask(station, "truck 2")
        station.cancel()
        eventually(lambda: not station.status().measuring)
        assert (station.current().result.sample, station.current().is_stale) == ("truck 1", True)


def test_the_schedule_starts_at_once_and_leaves_room_for_taps(store):
    with station_on(store, interval_s=3600) as station:
        eventually(lambda: store.results.last_seq() == 1 and not station.status().measuring)
        measure(station, "extra")
    assert [result.sample for result in store.results.after(0, 10)] == ["tank 4", "extra"]


@pytest.mark.parametrize(
    ("fault", "said"),
    [(InstrumentError("The lamp is out."), "The lamp is out."), (KeyError("x"), "KeyError")],
)
def test_a_failure_is_a_status_and_the_station_recovers(store, fault, said):
    instrument = ScriptedInstrument()
    good, instrument.next = instrument.next, fault
    with station_on(store, instrument) as station:
        measure(station)
        assert (station.status().ne107, station.status().last_seq) == (1, 0)
        assert said in station.status().problem
        instrument.next = good
        measure(station)
        assert (station.status().ne107, station.status().last_seq) == (0, 1)


def test_a_bad_sample_is_no_fault_of_the_instrument(store):
    instrument = ScriptedInstrument()
    instrument.next = sample(blend("d7806-filter", 50))
    with station_on(store, instrument) as station:
        measure(station)
        assert (store.results.latest(1)[0].validity, station.status().ne107) == ("invalid", 0)


@pytest.mark.parametrize("name", ["x" * 101, "bell\x07", "\ud800"])
def test_an_unusable_name_is_refused_before_measuring(store, name):
    with station_on(store) as station, pytest.raises(InputError, match="100 printable"):
        ask(station, name)


def test_a_station_that_is_not_set_up_says_why(store):
    with started(Station(records_of(store), NotSetUp("No calibration."))) as station:
        assert (station.status().ne107, station.status().can_measure) == (1, False)
        with pytest.raises(NotReadyError, match="No calibration"):
            ask(station)
