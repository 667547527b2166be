import re
import threading
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright
from werkzeug.serving import make_server

from edge.instruments.instrument import Source
from edge.station.cycle import Equipment
from edge.station.station import Station
from edge.station.streams import Stream
from tests.support.commands import running
from tests.support.commissioning import commissioned, records_of
from tests.support.peers import free_port, program
from tests.support.stations import ScriptedInstrument, started
from web.app import create_app

HOSTILE = "<img src=x onerror=alert(1)> {{7*7}}"


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"))
        expect.set_options(timeout=20_000)
        yield browser.new_page(viewport={"width": 800, "height": 480}, has_touch=True)
        browser.close()


@contextmanager
def served(station):
    server = make_server("127.0.0.1", 0, create_app(station), threaded=True)
    threading.Thread(target=server.serve_forever).start()
    try:
        yield f"http://127.0.0.1:{server.server_port}/"
    finally:
        server.shutdown()


def test_a_tap_measures_and_a_lost_station_shows_as_lost(page, tmp_path):
    demo = ("demo", "--data", tmp_path, "--port", free_port())
    button = page.get_by_role("button", name="Measure")
    with running(*demo) as station:
        page.goto(station.url)
        expect(page.get_by_text("SIMULATED", exact=True)).to_be_visible()
        page.get_by_label("Sample name").fill(HOSTILE)
        button.tap()
        expect(page.locator("#last h2")).to_have_text(HOSTILE)
        expect(page.locator("#last .value b")).to_have_text(
            station.results()[0]["values"][0]["text"]
        )
        expect(page.get_by_label("Sample name")).to_be_empty()
        assert page.evaluate("document.documentElement.scrollWidth") == 800

    expect(page.get_by_text("No connection to the station")).to_be_visible()
    expect(button).to_be_disabled()
    with running(*demo):
        expect(page.get_by_text("No connection to the station")).to_be_hidden()
        button.tap()
        expect(page.locator("#last")).to_contain_text("No. 2")


def test_a_stream_is_chosen_and_a_measurement_cancelled(page, store):
    instrument = ScriptedInstrument()
    instrument.gate.clear()
    streams = tuple(Stream(Source(name)) for name in ("east", "west"))
    station = Station(commissioned(records_of(store)), Equipment(instrument, streams))
    with started(station), served(station) as url:
        page.goto(url)
        for last_tap in ("Cancel", None):
            page.get_by_label("Stream").select_option("west")
            page.get_by_role("button", name="Measure").tap()
            expect(page.get_by_role("progressbar")).to_have_attribute("value", "0.50")
            assert page.evaluate("document.documentElement.scrollWidth") == 800
            if last_tap:
                page.get_by_role("button", name=last_tap).tap()
                expect(page.get_by_text("Ready")).to_be_visible()
        instrument.gate.set()
        expect(page.locator("#last .detail")).to_contain_text(
            re.compile("No. 1 .* west", re.DOTALL)
        )
