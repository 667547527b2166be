"""The last result, and measuring the next."""

import hashlib

import msgspec
from flask import Blueprint, Response, g, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from edge.model.results import RINSE
from edge.records.history import recent_entries
from edge.records.users import Role
from edge.station.orders import Request
from web.access import for_operators, is_local, sessions, who
from web.context import done, field, records, station, whole_field
from web.formats import age

ENTERED = ("sample", "stream", "product", "tank", "truck", "ticket")

blueprint = Blueprint("home", __name__)


@blueprint.get("/")
def home() -> ResponseReturnValue:
    if not records().users.has(Role.SUPERVISOR):
        return redirect(url_for("login.first_start"))
    # Read first: if it says idle, the result is already there.
    status, analyzer = station().status(), station()
    stream = field("stream") if field("stream") in analyzer.stream_names else ""
    return render_template(
        "home.html",
        status=status,
        current=analyzer.current(stream),
        stream=stream,
        takes_requests=analyzer.instrument.takes_requests,
    )


@blueprint.get("/live")
def live() -> Response:
    """Asked for all the time, so it draws nothing unless something has changed."""
    user = sessions().user()
    if user is None and not is_local():
        return jsonify(state="", user="")
    status, analyzer = station().status(), station()
    currents = [analyzer.current(name) for name in analyzer.stream_names or ("",)]
    seen = [status, user and user.name, g.language, [(age(c.age_s), c.is_stale) for c in currents]]
    state = hashlib.sha256(msgspec.json.encode(seen)).hexdigest()[:16]
    frame = None if state == field("state") else render_template("frame.html", status=status)
    return jsonify(state=state, user=user.name if user else "", busy=status.measuring, frame=frame)


@blueprint.get("/measure")
@for_operators
def entry() -> str:
    last = records().store.results.last_measured()
    return render_template(
        "measure.html",
        streams=station().streams,
        products=records().products.all(),
        recent=recent_entries(records()),
        given=request.args,
        prompts=[each for each in last.notes if each.code == RINSE] if last else [],
        takes_requests=station().instrument.takes_requests,
    )


@blueprint.post("/measure")
@for_operators
def measure() -> Response:
    entered = msgspec.convert({name: field(name) for name in ENTERED}, Request)
    station().request(entered, who())
    return done(url_for("home.home", stream=entered.stream or None))


@blueprint.post("/cancel")
@for_operators
def cancel() -> Response:
    station().cancel()
    return done(url_for("home.home"), "Cancelled.")


@blueprint.get("/running/<any(qc, standard, background):what>")
def running(what: str) -> ResponseReturnValue:
    """Shows the progress of a guided step, and moves on when it is done."""
    status, after = station().status(), whole_field("after", 0)
    if status.progress and status.progress.is_requested:
        return render_template("running.html", status=status)
    if what == "standard":
        return redirect(url_for("series.show"))
    if what == "qc" and records().store.checks.last_seq() > after:
        return redirect(url_for("history.check", seq=after + 1))
    return redirect(url_for("quality.overview"))


@blueprint.get("/more")
def more() -> str:
    return render_template("more.html", has_background=station().instrument.has_background)
