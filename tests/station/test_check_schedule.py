import pytest
from msgspec.structs import replace

from edge.instruments.instrument import Taken
from edge.station.check_schedule import CheckSchedule
from edge.station.judging import commit, judge
from tests.support.clocks import HOUR_S, Machine
from tests.support.commissioning import BY, MAIN, QC, commissioned, records_of, run
from tests.support.fuels import blend, sample

PIPED = replace(QC, name="piped", valve=2, every_hours=8)


@pytest.fixture
def machine():
    return Machine()


@pytest.fixture
def records(store, machine):
    records = commissioned(records_of(store, machine))
    records.materials.put(PIPED, BY)
    return records


@pytest.fixture
def runs(records):
    """Follows the schedule until it asks for no more, and counts the runs."""
    schedule = CheckSchedule(records, [MAIN])

    def follow(found=7):
        count = 0
        while count < 5 and (job := schedule.take()):
            commit(records, judge(records, job, Taken(sample(blend("d7806-filter", found)))))
            count += 1
        return count

    return follow


def test_a_piped_material_is_run_once_shortly_before_it_is_due(runs, machine):
    assert runs() == 1
    machine.wait(7 * HOUR_S)
    assert runs() == 0
    machine.wait(HOUR_S / 2)
    assert runs() == 1


def test_after_its_own_failure_it_waits_for_the_cause_and_then_releases(runs, records):
    assert (runs(8.5), runs()) == (1, 0)
    records.control.record_cause("main", "A bubble.", BY)
    assert (runs(), records.control.of("main").lock) == (1, None)


def test_it_is_not_spent_on_a_lock_out_that_waits_for_another_material(runs, records):
    runs()
    run(records, sample(blend("d7806-filter", 8.5)), material=QC.name)
    records.control.record_cause("main", "A bubble.", BY)
    assert runs() == 0
    records.materials.remove(QC.name, BY)
    assert (runs(), records.control.of("main").lock) == (1, None)
