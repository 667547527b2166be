"""Building the Flask application, and the guards that every request passes."""

from flask import Flask, Response, jsonify, request
from werkzeug.exceptions import Forbidden, HTTPException

from edge.model.errors import InputError, NotReadyError, RacksideError
from edge.station.station import Station
from web.api import api_blueprint
from web.pages import pages_blueprint

MAX_REQUEST_BYTES = 16 * 1024
# Any other name in the Host header is a page elsewhere that has pointed its DNS name at us.
LOOPBACK_NAMES = ["127.0.0.1", "localhost"]
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; form-action 'self'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
HTTP_STATUS = {InputError: 400, NotReadyError: 409}


def create_app(station: Station) -> Flask:
    app = Flask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=MAX_REQUEST_BYTES, TRUSTED_HOSTS=LOOPBACK_NAMES)
    app.register_blueprint(pages_blueprint(station))
    app.register_blueprint(api_blueprint(station), url_prefix="/api/v1")
    app.before_request(_refuse_other_sites)
    app.after_request(_add_headers)
    app.register_error_handler(RacksideError, _explain)
    app.register_error_handler(HTTPException, _explain_http)
    return app


def _refuse_other_sites() -> None:
    """Browsers name the page behind every POST. Programs name none, and are let through."""
    if request.method == "POST" and request.origin not in (None, request.host_url.rstrip("/")):
        raise Forbidden("Another site's page may not operate this station. Use the station's own.")


def _add_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    return response


def _explain(error: RacksideError) -> tuple[Response, int]:
    return jsonify(error=str(error)), HTTP_STATUS.get(type(error), 503)


def _explain_http(error: HTTPException) -> tuple[Response, int]:
    return jsonify(error=error.description), error.code or 500
