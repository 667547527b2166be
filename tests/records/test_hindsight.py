import csv
import io

import pytest
from msgspec.structs import replace

from edge.records.hindsight import Hindsight
from edge.reports.results_export import export_chunks
from edge.station.recomputing import reprocess
from edge.store.verification import verify_store
from tests.support.commissioning import BY, QC, commissioned, install, records_of, run
from tests.support.fuels import blend, codes, fitted, sample, standards


@pytest.fixture
def records(store):
    return commissioned(records_of(store))


def measure(records, fame_pct=5, **request):
    return run(records, sample(blend("d7806-filter", fame_pct)), **request)


def doubts(records):
    hindsight = Hindsight.of(records)
    return [codes(hindsight.doubts(each)) for each in records.store.results.after(0, 100)]


@pytest.mark.parametrize("lot", ["1", "a new one"])
def test_results_between_a_good_qc_run_and_a_lock_out_stay_in_doubt(records, lot):
    measure(records)
    measure(records, 7, material=QC.name)
    measure(records)
    records.materials.put(replace(QC, lot=lot), BY)
    measure(records, 8.5, material=QC.name)
    assert measure(records).validity == "invalid"
    records.control.record_cause("main", "A bubble.", BY, new_limits=True)
    measure(records, 7, material=QC.name)
    assert measure(records).validity == "valid"

    assert doubts(records) == [[], ["qc-failed-later"], [], []]
    chunks = export_chunks(records.store.results.after(0, 9), Hindsight.of(records), "csv")
    rows = csv.DictReader(io.StringIO(b"".join(chunks).decode()))
    assert [row["doubts"] for row in rows] == ["", "qc-failed-later", "", ""]


def test_a_rollback_doubts_that_calibrations_results_until_it_is_installed_again(records):
    update = fitted("d7806-filter", standards("d7806-filter", seed=3))
    measure(records)
    install(records, update)
    measure(records)
    assert doubts(records) == [[], []]

    records.calibrations.roll_back("main", BY, "")
    assert "calibration-rolled-back" in codes(reprocess(records, 1, update.id, BY).reasons)
    assert doubts(records) == [[], ["calibration-rolled-back"], []]

    install(records, update)
    assert doubts(records) == [[], [], []]
    assert verify_store(records.store).faults == []
