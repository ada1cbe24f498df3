"""What the OpenAPI document needs beyond the routes' decorators, and Swagger UI at /docs."""

import re
from pathlib import Path
from typing import Any

import flask_swagger_ui
from apiflask import APIFlask
from flask import Blueprint, Response, send_from_directory
from pydantic.json_schema import models_json_schema

from api.http.problems import MEDIA_TYPE, to_problem
from api.http.schemas import (
    STUDY_ID,
    Accepted,
    Health,
    Readiness,
    Study,
    StudyPage,
    Survey,
    SurveyPage,
)
from horizon.errors import ShadelineError
from worker.schemas.design_request import DesignRequest
from worker.schemas.design_result import DesignResult
from worker.schemas.request import MAX_PHOTOS, Request
from worker.schemas.survey_request import SurveyRequest
from worker.schemas.uploads import FILE_FIELDS

Json = dict[str, Any]

EXAMPLE_ID = "5f0c1f0e9a7b4d2c8e6a3b1d7c9e2f40"
_REQUEST_MODELS = (Request, SurveyRequest, DesignRequest)
_REPLY_MODELS = (Accepted, Study, StudyPage, Survey, SurveyPage, DesignResult, Health, Readiness)
_REF = "#/components/schemas/{model}"
_NULL = {"type": "null"}
_CONFIG = {
    "DESCRIPTION": "Shading, best orientation and yearly solar yield from one panorama. Create a "
    "study, wait for it, then fetch its files. Angles are in degrees, and azimuth runs clockwise "
    "from true north.",
    "SECURITY_SCHEMES": {
        "key": {
            "type": "http",
            "scheme": "bearer",
            "description": "From `shadeline keys create`. Not needed until one is made.",
        }
    },
    # The document is cached, so it must not hold the first caller's host name.
    "AUTO_SERVERS": False,
    # APIFlask would describe these errors as application/json. Routes list theirs with `errors`.
    "AUTO_404_RESPONSE": False,
    "AUTO_VALIDATION_ERROR_RESPONSE": False,
}
# These are not `input` models, which would answer a malformed id with 422 instead of 404.
_PATH_PARAMETERS: dict[str, Json] = {
    "id": {
        "description": "The study's or the survey's id.",
        "pattern": STUDY_ID,
        "examples": [EXAMPLE_ID],
    },
    "name": {"description": "One of its `files`.", "examples": ["report.pdf"]},
    "array": {"description": "The array's index, from 0.", "minimum": 0, "examples": [0]},
    "reading_id": {
        "description": "The reading's id.",
        "pattern": STUDY_ID,
        "examples": [EXAMPLE_ID],
    },
}
_ERRORS = {
    400: "The body is malformed.",
    401: "The key is missing, unknown or revoked.",
    403: "The service has no keys, and the call is not from its own machine.",
    404: "There is no such study, survey, reading or file for this key.",
    409: "The result or the file is not ready (see Retry-After), or there will be none.",
    410: "The uploads are no longer in the storage.",
    413: "A file or the whole request is too large.",
    415: "The body or a photo is of a type that is not supported.",
    422: "A field or a file cannot be used.",
    429: "The key is over its rate or queue limit. See Retry-After.",
    500: "Shadeline itself failed.",
    503: "The database, the storage or a weather service does not answer. See Retry-After.",
    507: "The disk is full. Nothing was stored.",
}
_EXAMPLE_ERROR = ShadelineError(
    "unknown_field", "There is no field 'haeding'. Did you mean heading?", "haeding"
)
_FILE = {"type": "string", "contentMediaType": "application/octet-stream"}
_SURVEY_FORM = {
    "type": "object",
    "required": ["request"],
    "properties": {
        "request": {
            "type": "string",
            "contentMediaType": "application/json",
            "description": "The survey, as a `SurveyRequest`.",
        },
        "photo": {
            "type": "array",
            "items": _FILE,
            "description": "Files that the survey names by their own names.",
        },
    },
    "additionalProperties": _FILE
    | {"description": "A file that the survey names by this part's name."},
}
_SWAGGER_FILES = Path(flask_swagger_ui.__file__).with_name("dist")
_DOCS_POLICY = (
    "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; "
    "frame-ancestors 'none'"
)

# APIFlask's own page has an inline script, which the Content-Security-Policy forbids.
docs = Blueprint("docs", __name__, static_folder="reference", static_url_path="/docs/static")


@docs.get("/docs/", strict_slashes=False)
def page() -> Response:
    response = docs.send_static_file("index.html")
    response.headers["Content-Security-Policy"] = _DOCS_POLICY
    return response


@docs.get("/docs/swagger/<any('swagger-ui.css', 'swagger-ui-bundle.js'):name>")
def swagger(name: str) -> Response:
    return send_from_directory(_SWAGGER_FILES, name)


def init_app(app: APIFlask) -> None:
    app.config.update(_CONFIG)
    app.spec_processor(_complete_document)
    app.register_blueprint(docs)


def errors(*statuses: int, needs_key: bool = True) -> Any:
    """The `responses` of a route's `doc`: these errors, and those that any such route can give."""
    common = (401, 403, 429, 500, 503) if needs_key else (403, 503)
    responses = {}
    for status in sorted({*common, *statuses}):
        example = {"example": to_problem(_EXAMPLE_ERROR).model_dump()} if status == 422 else {}
        content = {MEDIA_TYPE: _schema_ref("Problem") | example}
        responses[status] = {"description": _ERRORS[status], "content": content}
    return responses


def request_body(model: str, example: Json, *, form: str | None = None) -> Json:
    """The `extensions` of a route's `doc`: a body that the view reads itself, with `bodies`."""
    content = {"multipart/form-data": _schema_ref(form)} if form else {}
    content["application/json"] = _schema_ref(model) | {"example": example}
    return {"requestBody": {"required": True, "content": content}}


def _schema_ref(model: str) -> Json:
    return {"schema": {"$ref": _REF.format(model=model)}}


def _complete_document(document: Any) -> Json:
    document["security"] = [{"key": []}, {}]
    document["components"]["schemas"] = _component_schemas()
    # Clients know the parameter as `id`. The rules keep `study_id`, which the metrics' labels show.
    paths = document["paths"].items()
    document["paths"] = {re.sub("(study|survey)_id", "id", path): item for path, item in paths}
    for operation in (each for _, item in paths for each in item.values()):
        for parameter in operation["parameters"]:
            if parameter["in"] == "path":
                parameter["name"] = re.sub("^(study|survey)_", "", parameter["name"])
                parameter["schema"] |= _PATH_PARAMETERS[parameter["name"]]
            # Swagger UI shows a parameter's description, but not that of its schema.
            parameter["description"] = parameter["schema"].pop("description", "")
    return document


def _component_schemas() -> Json:
    """Every model under its own name, which generated clients rely on.

    APIFlask would repeat a nested model for each parent, under names such as `Study.Result`.
    """
    models: list[Any] = [(model, "validation") for model in _REQUEST_MODELS]
    models += [(model, "serialization") for model in _REPLY_MODELS]
    schemas = models_json_schema(models, ref_template=_REF)[1]["$defs"]
    fields = schemas["Request"]["properties"]
    schemas["Request"]["properties"] = {name: _nullable(field) for name, field in fields.items()}
    _inherit_request(schemas)
    # In Python a study's design stays the dict that it was released as, so its model is named here.
    for owner, model in (("Request", "DesignRequest"), ("Result", "DesignResult")):
        typed = {"type": "object", "allOf": [_schema_ref(model)["schema"]]}
        design = schemas[owner]["properties"]["design"]
        schemas[owner]["properties"]["design"] = design | {"anyOf": [typed, _NULL]}
    study_form = _form_schema(fields)
    of_study = {"study": _form_field(schemas["ReadingRequest"]["properties"]["study"])}
    reading_form = study_form | {"properties": study_form["properties"] | of_study}
    return schemas | {
        "StudyForm": study_form,
        "ReadingForm": reading_form,
        "SurveyForm": _SURVEY_FORM,
    }


def _inherit_request(schemas: Json) -> None:
    """Give a survey's levels the fields of `Request`, and the short forms that they take too."""
    for name in ("SurveyRequest", "ArrayRequest", "ReadingRequest"):
        schemas[name]["properties"] |= schemas["Request"]["properties"]
    photo = schemas["ReadingRequest"]["properties"]["photo"]
    photo["anyOf"] = [
        photo["items"],
        {key: photo.pop(key) for key in ("type", "items", "maxItems")},
    ]
    readings = schemas["ArrayRequest"]["properties"]["readings"]
    readings["items"] = {"anyOf": [readings["items"], {"type": "string", "pattern": STUDY_ID}]}


def _nullable(field: Json) -> Json:
    """Null stands for any request field's default, which the model's schema does not show."""
    notes = {key: field[key] for key in ("title", "description", "default") if key in field}
    options = field.get("anyOf", [{key: field[key] for key in field if key not in notes}])
    return field if _NULL in options else notes | {"anyOf": [*options, _NULL]}


def _form_schema(fields: Json) -> Json:
    """The schema of a study's multipart form: the files, and each request field as text."""
    photos = {"type": "array", "items": _FILE, "maxItems": MAX_PHOTOS}
    parts = {
        "photo": photos | {"description": "One or more photos from the same spot."},
        **{name: _FILE | {"description": fields[name]["description"]} for name in FILE_FIELDS},
        "request": {
            "type": "string",
            "contentMediaType": "application/json",
            "description": "The fields as one JSON object. Form fields override it.",
            "default": "",
        },
    }
    parts |= {name: _form_field(field) for name, field in fields.items() if name not in parts}
    return {"type": "object", "additionalProperties": False, "properties": parts}


def _form_field(field: Json) -> Json:
    """The default is blank, since a form that sent the real default would count as giving it."""
    first, *others = [option for option in field.get("anyOf", [field]) if option != _NULL]
    description = field.get("description", "")
    if first.get("type", "object") in ("array", "object"):
        description += " As JSON."
    if field.get("default"):
        description += f" Default: {field['default']}."
    choices = {"enum": ["", *first["enum"]]} if "enum" in first and not others else {}
    return {"type": "string", "description": description, "default": "", **choices}
