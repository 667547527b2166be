"""Against the peak tables that vendors' software made of the same traces."""

import csv

import pytest

from edge.chromatography.integrator import integrate
from edge.readers.samples import read_one


@pytest.mark.parametrize(
    ("name", "least_area"),
    [
        ("agilent-cinf__NV-F0101-FID2B", 0),
        ("agilent-cinf__NV-F0101-TCD3C", 0),
        ("agilent-chromatopy__001F0101-FID1A", 0),
        ("andi-cdf__CAL-3", 0),
        ("andi-cdf__PK-SUM01N01", 0),
        ("inficon-fusion__15p-Cu-10mA-01-1457-B", 1000),
        ("shimadzu-cheminfo__H2-O2-BID", 10_000),
        ("shimadzu-ladder__FS19-214", 150_000),
    ],
)
def test_well_resolved_peaks_agree_within_5_percent(real_data, name, least_area):
    folder = real_data / "chromatograms"
    peaks = integrate(read_one(folder / f"{name}.trace.csv").measurement).peaks
    with (folder / f"{name}.peaks.csv").open() as table:
        vendor = [(float(row["rt_s"]), float(row["area"])) for row in csv.DictReader(table)]
    vendor = [(rt_s, area) for rt_s, area in vendor if area > least_area]
    ours = [min(peaks, key=lambda peak: abs(peak.rt_s - rt_s)) for rt_s, _ in vendor]
    assert vendor
    assert [abs(peak.area) for peak in ours] == pytest.approx(
        [area for _, area in vendor], rel=0.05
    )
