import pytest

from tests.support.clocks import Machine
from tests.support.commissioning import records_of, run
from tests.support.fuels import blend, codes, sample
from tests.support.stepped import commission


@pytest.fixture
def records(store):
    commission(store, system := Machine())
    return records_of(store, system)


def measure(records, fame_pct, ticket, product):
    measured = sample(blend("d7806-filter", fame_pct))
    return run(records, measured, ticket=ticket, product=product, truck="KA 12")


def alarms(records):
    return {each.code: each.message for each in records.alarms.listed()}


def test_a_ticket_names_its_earlier_results_however_it_is_typed(records):
    tickets = ("A-7781", "A-778", "", "a 7781", "", "A7781")
    found = [measure(records, 7, each, "B7").earlier_results for each in tickets]
    assert found == [(), (), (), (1,), (), (1, 4)]


def test_a_failure_names_its_load_and_a_change_of_product_after_it_is_recorded(records):
    measure(records, 5, "7781", "B7")
    assert alarms(records)["off-specification"].endswith("ticket is 7781. The truck is KA 12.")
    assert codes(measure(records, 5, "7781", "B7").notes) == []
    changed = measure(records, 5, "7781", "B5")
    assert (changed.verdict, codes(changed.notes)) == ("pass", ["product-changed"])
    said = alarms(records)["product-changed"]
    assert all(each in said for each in ("7781", "as B7", "to B5", "by operator"))
    assert records.store.audit.latest(1)[0].message == said


def test_a_change_of_product_after_a_pass_is_no_alarm(records):
    measure(records, 7, "7781", "B7")
    assert codes(measure(records, 5, "7781", "B5").notes) == []


def test_one_trucks_alarm_does_not_hide_anothers(records):
    for ticket in ("7781", "7782", "7783"):
        measure(records, 5, ticket, "B7")
    (alarm,) = records.alarms.listed()
    assert ["7782" in alarm.earlier[0], "7781" in alarm.earlier[1]] == [True, True]
    records.alarms.acknowledge(alarm.code, "operator")
    measure(records, 5, "7784", "B7")
    assert records.alarms.listed()[0].earlier == ()
