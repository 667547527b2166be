"""The JSON API. From loopback it needs nothing; from the network, a token."""

from urllib.parse import unquote

import msgspec
from flask import Blueprint, Response, g, request
from werkzeug.exceptions import Forbidden, NotFound, Unauthorized

from edge.model.errors import InputError
from edge.records.history import Query, search
from edge.records.names import tidy
from edge.records.qc_overview import qc_overview
from edge.station.orders import Request
from web.access import is_local, sessions
from web.context import field, records, station, whole_field
from web.openapi import DEFAULT_LIMIT, MAX_LIMIT, QC_RUNS, description

OPERATOR_HEADER = "Rackside-Operator"

blueprint = Blueprint("api", __name__, url_prefix="/api/v1")


@blueprint.before_request
def _check_caller() -> None:
    """A browser's login lets it read. It acts only through the pages, with their CSRF check."""
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    token = records().users.token_for(secret.strip()) if scheme.lower() == "bearer" else None
    is_reading = request.method != "POST"
    named = tidy(unquote(request.headers.get(OPERATOR_HEADER, "")))
    if token:
        if not (is_reading or token.may_measure):
            raise Forbidden("This token may only read. Make one that may measure.")
        g.caller = f"token:{token.name}:{named}".rstrip(":")
    elif is_local() and (is_reading or request.origin is None):
        g.caller = named if named.startswith("shell") else f"api:{named}".rstrip(":")
    elif not (is_reading and sessions().user()):
        raise Unauthorized("This needs an API token. Send `Authorization: Bearer TOKEN`.")


@blueprint.get("/status")
def status() -> Response:
    return _json(station().status())


@blueprint.get("/results")
def results() -> Response:
    rows = records().store.results.rows_after(whole_field("after", 0), _limit())
    return _json({"results": [msgspec.Raw(each.document) for each in rows]})


@blueprint.get("/results/<seq:seq>")
def result(seq: int) -> Response:
    rows = records().store.results.rows_after(seq - 1, 1, seq)
    if not rows:
        raise NotFound
    return _json(msgspec.Raw(rows[0].document))


@blueprint.get("/search")
def found() -> Response:
    query = Query(text=field("text"), stream=field("stream"), product=field("product"))
    return _json({"results": search(records(), query, _limit())})


@blueprint.get("/qc")
def qc() -> Response:
    return _json({"slots": qc_overview(records(), QC_RUNS)})


@blueprint.get("/qc/runs")
def qc_runs() -> Response:
    rows = records().store.checks.rows_after(whole_field("after", 0), _limit())
    return _json({"results": [msgspec.Raw(each.document) for each in rows]})


@blueprint.get("/products")
def products() -> Response:
    return _json({"products": records().products.all()})


@blueprint.post("/measure")
def measure() -> tuple[Response, int]:
    try:
        wanted = msgspec.json.decode(request.get_data() or b"{}", type=Request)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(
            f'The request cannot be read ({error}). Send nothing, or JSON: {{"sample": "tank 4"}}.'
        ) from error
    station().request(wanted, g.caller)
    return status(), 202


@blueprint.post("/background")
def background() -> tuple[Response, int]:
    station().request_background()
    return status(), 202


@blueprint.post("/cancel")
def cancel() -> tuple[Response, int]:
    station().cancel()
    return status(), 202


@blueprint.get("/openapi.json")
def openapi() -> Response:
    return _json(description())


def _limit() -> int:
    return whole_field("limit", DEFAULT_LIMIT, 1, MAX_LIMIT)


def _json(record: object) -> Response:
    return Response(msgspec.json.encode(record), mimetype="application/json")
