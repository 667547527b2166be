from datetime import UTC, datetime, timedelta

import pytest

from edge.config.station import ClockConfig
from edge.model.errors import InputError
from tests.support.clocks import DAY_S, YEAR_S, Machine
from tests.support.commissioning import records_of


def is_about(moment, days_from_now):
    return abs(moment - datetime.now(UTC) - timedelta(days_from_now)) < timedelta(minutes=1)


def test_time_for_the_rules_goes_on_when_the_clock_goes_back(store):
    machine = Machine()
    records_of(store, machine).clock.remember()
    machine.wrong_by_s = -YEAR_S
    clock = records_of(store, machine).clock
    assert (clock.is_behind(), clock.is_trusted()) == (True, False)
    machine.wait(2 * DAY_S)
    clock.remember()
    assert is_about(clock.at_least(), 2)
    assert is_about(clock.now(), -363)


def test_a_supervisors_setting_is_trusted_until_the_next_boot(store):
    machine = Machine(synchronised=False)
    machine.wrong_by_s = 9 * YEAR_S
    records = records_of(store, machine)
    records.clock.remember()
    assert not records.clock.is_trusted()
    records.set_clock(datetime.now(UTC), "supervisor")
    assert (records.clock.is_trusted(), is_about(records.clock.at_least(), 0)) == (True, True)
    machine.reboot()
    assert not records.clock.is_trusted()
    assert records_of(store, machine, clock=ClockConfig(battery=True)).clock.is_trusted()


def test_a_time_server_is_not_overruled(store):
    with pytest.raises(InputError, match="time server"):
        records_of(store, Machine()).set_clock(datetime(2020, 1, 1, tzinfo=UTC), "supervisor")


def test_an_acknowledged_alarm_comes_back_with_a_new_cause(store):
    alarms = records_of(store).alarms
    alarms.follow({"failure": "The lamp is out."})
    alarms.acknowledge("failure", "operator")
    alarms.follow({"failure": "The disk is full."})
    assert [(a.message, a.acknowledged_by) for a in alarms.listed()] == [("The disk is full.", "")]


def test_an_alarm_stays_until_it_has_both_gone_and_been_acknowledged(store):
    alarms = records_of(store).alarms
    for _ in range(2):
        alarms.follow({"lamp": "The lamp is out.", "disk": "The disk is full."})
    alarms.acknowledge("lamp", "operator")
    alarms.follow({"lamp": "The lamp is out."})
    alarms = records_of(store).alarms
    assert {each.code: each.active for each in alarms.listed()} == {"lamp": True, "disk": False}
    alarms.follow({})
    alarms.acknowledge("disk", "operator")
    assert alarms.listed() == ()
    assert [each.kind for each in store.audit.after(0, 10) if each.subject == "lamp"] == [
        "alarm",
        "alarm-acknowledged",
        "alarm-cleared",
    ]
