"""/openapi.json, and Swagger UI at /docs from files that are installed with the package."""

from pathlib import Path
from typing import Any

import flask_swagger_ui
from flask import Blueprint, Response, send_from_directory

from api.http.openapi import openapi_document

_SWAGGER = Path(flask_swagger_ui.__file__).with_name("dist")
_OWN_FILES_ONLY = (
    "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; "
    "frame-ancestors 'none'"
)

docs = Blueprint("docs", __name__, static_folder="reference", static_url_path="/docs/static")


@docs.get("/openapi.json")
def document() -> dict[str, Any]:
    return openapi_document()


@docs.get("/docs/", strict_slashes=False)
def page() -> Response:
    response = docs.send_static_file("index.html")
    response.headers["Content-Security-Policy"] = _OWN_FILES_ONLY
    return response


@docs.get("/docs/swagger/<any('swagger-ui.css', 'swagger-ui-bundle.js'):name>")
def swagger(name: str) -> Response:
    return send_from_directory(_SWAGGER, name)
