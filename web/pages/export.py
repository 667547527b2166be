"""Exporting results, as a download or to the USB stick."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import count

from flask import Blueprint, Response, render_template, request, stream_with_context, url_for

from edge.disk import write_atomically
from edge.records.hindsight import Hindsight
from edge.records.history import of_days
from edge.records.sticks import only_stick
from edge.reports.results_export import FORMATS, export_chunks
from web.access import for_operators
from web.context import date_field, done, field, records
from web.language import language, name_of

PERIODS_DAYS = {"today": 0, "week": 6, "month": 29}
MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

blueprint = Blueprint("export", __name__)


@blueprint.get("/export")
@for_operators
def form() -> str:
    return render_template("export.html", today=records().clock.now().astimezone().date())


@blueprint.post("/export")
@for_operators
def export() -> Response:
    """A download is checked here first, where a mistake can still be shown beside the form."""
    chunks, file_format = _chunks()
    if field("to") == "download":
        return done(url_for(".download", **request.form.to_dict()))  # type: ignore[arg-type]
    stick = only_stick(records().stick)
    paths = (stick / f"{_stem()}-{number}.{file_format}" for number in count(1))
    path = next(each for each in paths if not each.exists())
    write_atomically(path, chunks)
    return done(url_for(".form"), "Saved as {name}. The stick can be taken out.", name=path.name)


@blueprint.get("/export/download")
@for_operators
def download() -> Response:
    chunks, file_format = _chunks()
    response = Response(stream_with_context(chunks), mimetype=MEDIA_TYPES[file_format])
    response.headers.set("Content-Disposition", "attachment", filename=f"{_stem()}.{file_format}")
    return response


def _chunks() -> tuple[Iterator[bytes], str]:
    first, last = None, None
    if field("period") in PERIODS_DAYS:
        last = records().clock.now().astimezone().date()
        first = last - timedelta(PERIODS_DAYS[field("period")])
    elif field("period") != "all":
        first, last = date_field("first"), date_field("last")
    file_format = field("format") if field("format") in FORMATS else FORMATS[0]
    results, comma = of_days(records(), first, last), language() != "en"
    hindsight = Hindsight.of(records())
    chunks = export_chunks(results, hindsight, file_format, decimal_comma=comma, heading=name_of)
    return chunks, file_format


def _stem() -> str:
    """In ASCII, which every header and file system takes."""
    name = records().station.encode("ascii", "ignore").decode().strip("-_.") or "results"
    return f"{name}-{records().clock.now().astimezone():%Y%m%d}"
