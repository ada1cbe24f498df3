"""The app factory, which puts the HTTP API and the web app into one Flask app."""

import re
from importlib.metadata import version

from apiflask import APIFlask
from flask import Response, request
from flask_cors import CORS

from api.http import openapi, problems
from api.http.auth import guard_keyless_service
from api.http.backend import Backend
from api.http.bodies import MAX_JSON_BYTES, StrictRequest
from api.http.designs import designs
from api.http.monitoring import monitoring
from api.http.studies import studies
from api.http.surveys import surveys
from api.web import pages

_SECURITY_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
}


def create_app(backend: Backend) -> APIFlask:
    """Make the WSGI app, whose views work on the store and the queue of `backend`."""
    app = APIFlask(
        "shadeline",
        title="Shadeline",
        version=version("shadeline"),
        docs_path=None,  # `openapi.docs` serves this page.
        json_errors=False,
        static_folder=None,  # type: ignore[arg-type]
    )
    app.extensions["shadeline"] = backend
    app.request_class = StrictRequest
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.url_map.merge_slashes = False
    app.config["MAX_CONTENT_LENGTH"] = round(backend.settings.max_upload_mb * 1e6)
    app.config["MAX_FORM_MEMORY_SIZE"] = MAX_JSON_BYTES
    for blueprint in (studies, surveys, designs, monitoring):
        app.register_blueprint(blueprint)
    app.before_request(guard_keyless_service)
    app.after_request(_add_security_headers)
    for part in (problems, openapi, pages):
        part.init_app(app)
    if origins := backend.settings.cors_origins:
        exact = [name if name == "*" else re.compile(f"{re.escape(name)}$") for name in origins]
        CORS(app, origins=exact, expose_headers=["Location", "Retry-After"], always_send=False)
    return app


def _add_security_headers(response: Response) -> Response:
    for name, value in _SECURITY_HEADERS.items():
        response.headers.setdefault(name, value)
    if request.blueprint not in ("docs", "openapi"):
        response.headers["Cache-Control"] = "no-store"
    return response
