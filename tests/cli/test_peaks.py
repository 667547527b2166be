from xml.etree import ElementTree

import pytest

from tests.support.fuels import blend, write_spectrum
from tests.support.traces import trace, write_trace


@pytest.fixture
def run(tmp_path):
    return write_trace(tmp_path / "run.csv", trace([(100, 100, 1.5), (200, 30, 2)], 5))


def test_the_fixed_json_and_the_table(rackside, run):
    first, second = rackside("peaks", run, "--json").json["peaks"]
    assert {"rt_s", "area", "height", "start_s", "end_s", "baseline", "tailing"} <= first.keys()
    assert (second["rt_s"], second["area"]) == pytest.approx((200, 30), rel=0.01)
    assert "2 peak(s)" in rackside("peaks", run).out
    assert rackside("inspect", run, "--json").json["kind"] == "chromatogram"


def test_the_plot_has_the_trace_and_each_baseline(rackside, run, tmp_path):
    assert rackside("peaks", run, "--plot", tmp_path / "run.svg").status == 0
    lines = ElementTree.parse(tmp_path / "run.svg").findall(".//{*}polyline")  # noqa: S314
    assert len(lines) == 2 * (1 + 2)
    assert rackside("peaks", run, "--plot", tmp_path / "run.png").is_refusal(".svg")


def test_events_from_a_table(rackside, run, tmp_path):
    events = tmp_path / "events.csv"
    events.write_text("event;start (min);end (min)\nIgnore;1,5;2")
    (peak,) = rackside("peaks", run, "--events", events, "--json").json["peaks"]
    assert peak["rt_s"] == pytest.approx(200, abs=0.1)
    events.write_text("event,start_s,end_s\nskim,1,2")
    assert rackside("peaks", run, "--events", events).is_refusal("line 2", "'skim'")


def test_a_spectrum_is_refused(rackside, tmp_path):
    spectrum = write_spectrum(tmp_path / "b5.csv", blend("d7371", 5))
    assert rackside("peaks", spectrum).is_refusal("b5.csv is an infrared spectrum")
