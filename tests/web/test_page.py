import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.commands import running
from tests.support.peers import free_port, program

HOSTILE = "<img src=x onerror=alert(1)> {{7*7}}"


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"))
        expect.set_options(timeout=20_000)
        yield browser.new_page(viewport={"width": 800, "height": 480}, has_touch=True)
        browser.close()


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
