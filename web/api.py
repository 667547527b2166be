"""The JSON API."""

from urllib.parse import unquote

import msgspec
from flask import Blueprint, Response, request

from edge.model.errors import InputError
from edge.station.orders import Request
from edge.station.station import Station

DEFAULT_LIMIT, MAX_LIMIT = 100, 1000
MAX_SEQ = 2**63 - 1


def api_blueprint(station: Station) -> Blueprint:
    api = Blueprint("api", __name__)

    @api.get("/status")
    def status() -> Response:
        return _json(station.status())

    @api.get("/results")
    def results() -> Response:
        after = _whole_number("after", default=0, lowest=0, highest=MAX_SEQ)
        limit = _whole_number("limit", default=DEFAULT_LIMIT, lowest=1, highest=MAX_LIMIT)
        return _json({"results": station.records.store.results.after(after, limit)})

    @api.post("/measure")
    def measure() -> tuple[Response, int]:
        station.request(
            _measure_request(), unquote(request.headers.get("Rackside-Operator", "api"))
        )
        return _json(station.status()), 202

    @api.post("/background")
    def background() -> tuple[Response, int]:
        station.request_background()
        return _json(station.status()), 202

    @api.post("/cancel")
    def cancel() -> tuple[Response, int]:
        station.cancel()
        return _json(station.status()), 202

    return api


def _json(record: object) -> Response:
    return Response(msgspec.json.encode(record), mimetype="application/json")


def _whole_number(name: str, *, default: int, lowest: int, highest: int) -> int:
    text = request.args.get(name, str(default))
    if text.isdecimal() and len(text) <= len(str(highest)) and lowest <= int(text) <= highest:
        return int(text)
    raise InputError(f"`{name}` must be a whole number from {lowest} to {highest}.")


def _measure_request() -> Request:
    try:
        return msgspec.json.decode(request.get_data() or b"{}", type=Request)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise InputError(
            f'The request cannot be read ({error}). Send nothing, or JSON: {{"sample": "tank 4"}}.'
        ) from error
