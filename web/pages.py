"""The operator's page."""

from datetime import datetime

from flask import Blueprint, render_template

from edge.station.names import MAX_NAME
from edge.station.station import Station

RESULTS_SHOWN = 6


def pages_blueprint(station: Station) -> Blueprint:
    pages = Blueprint("pages", __name__)
    pages.add_app_template_filter(local_time)

    def render(template: str) -> str:
        return render_template(
            template,
            status=station.status(),
            results=station.records.store.results.latest(RESULTS_SHOWN),
            max_sample_name=MAX_NAME,
        )

    @pages.get("/")
    def home() -> str:
        return render("home.html")

    @pages.get("/live")
    def live() -> str:
        """The part of the page that changes."""
        return render("live.html")

    return pages


def local_time(time: str) -> str:
    return datetime.fromisoformat(time).astimezone().strftime("%Y-%m-%d %H:%M:%S")
