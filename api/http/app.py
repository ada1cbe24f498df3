"""The app factory."""

import re

from flask import Flask, Response, request
from flask.json.provider import DefaultJSONProvider
from flask_cors import CORS

from api.http.access import guard_keyless_service
from api.http.backend import Backend
from api.http.bodies import MAX_JSON_BYTES, StrictRequest
from api.http.designs import designs
from api.http.docs import docs
from api.http.files import files
from api.http.monitoring import monitoring
from api.http.problems import answer_errors
from api.http.studies import studies
from api.web.app import add_web_app

_SAFE_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
}


class _InOrder(DefaultJSONProvider):
    sort_keys = False


def create_app(backend: Backend) -> Flask:
    app = Flask("shadeline", static_folder=None)
    app.extensions["shadeline"] = backend
    app.request_class, app.json = StrictRequest, _InOrder(app)
    app.url_map.merge_slashes = False
    app.config["MAX_CONTENT_LENGTH"] = round(backend.settings.max_upload_mb * 1e6)
    app.config["MAX_FORM_MEMORY_SIZE"] = MAX_JSON_BYTES
    for blueprint in (monitoring, studies, files, designs, docs):
        app.register_blueprint(blueprint)
    app.before_request(guard_keyless_service)
    app.after_request(_add_safe_headers)
    answer_errors(app)
    add_web_app(app)
    if origins := backend.settings.cors_origins:
        exact = [name if name == "*" else re.compile(f"{re.escape(name)}$") for name in origins]
        CORS(app, origins=exact, expose_headers=["Location", "Retry-After"], always_send=False)
    return app


def _add_safe_headers(response: Response) -> Response:
    for name, value in _SAFE_HEADERS.items():
        response.headers.setdefault(name, value)
    if request.blueprint != docs.name:
        response.headers["Cache-Control"] = "no-store"
    return response
