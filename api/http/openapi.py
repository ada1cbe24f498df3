"""The OpenAPI 3.1 document. Its schemas are the models' own."""

from functools import cache
from importlib.metadata import version
from typing import Any

from pydantic.json_schema import models_json_schema

from api.http import parameters, problems
from api.http.replies import Accepted, Health, Readiness, Study, StudyPage
from api.http.studies import STUDY_ID
from worker.schemas.design_request import DesignRequest
from worker.schemas.design_result import DesignResult
from worker.schemas.request import MAX_PHOTOS, Request
from worker.storage.records import FILE_FIELDS

Json = dict[str, Any]

_NULL = {"type": "null"}
_EXAMPLE_ID = "5f0c1f0e9a7b4d2c8e6a3b1d7c9e2f40"
_EXAMPLE_FIELDS = {"lat": 47.99, "lon": 7.84, "tilt": 30, "azimuth": 180, "kwp": 5}
_EXAMPLE_PROBLEM = {
    "type": "about:blank",
    "title": "Unprocessable Entity",
    "status": 422,
    "code": "unknown_field",
    "detail": "There is no field 'haeding'. Did you mean heading?",
    "field": "haeding",
}
_EXAMPLE_SUMMARY = {
    "id": _EXAMPLE_ID,
    "status": "running",
    "stage": "sky",
    "created_at": "2026-06-21T12:30:00Z",
    "revision_of": None,
    "error": None,
}
_REFUSALS = {
    400: "The body is malformed.",
    401: "The key is missing, unknown or revoked.",
    403: "The service has no keys, and the call is not from its own machine.",
    404: "There is no such study or file for this key.",
    409: "The study or its file is not ready (see Retry-After), or the study failed.",
    410: "The uploads are no longer in the storage.",
    413: "A file or the whole request is too large.",
    415: "The body or a photo is of a type that is not taken.",
    422: "A field or a file cannot be used.",
    429: "The key is over its rate or queue limit. See Retry-After.",
    500: "Shadeline itself failed.",
    503: "The database or the storage does not answer. See Retry-After.",
    507: "The disk is full. Nothing was stored.",
}
_OF_ANY_CALL = (401, 403, 429, 500, 503)
_OF_A_BODY = (400, 413, 415, 422, 507)


@cache
def openapi_document() -> Json:
    schemas = _schemas()
    request = schemas["Request"]
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "Shadeline",
            "version": version("shadeline"),
            "description": "Shading, best orientation and yearly solar yield from one panorama. "
            "Create a study, wait for it, then fetch its files. Angles are in degrees, and "
            "azimuth runs clockwise from true north.",
        },
        "security": [{"key": []}, {}],
        "paths": _study_paths() | _design_paths() | _service_paths(),
        "components": {
            "schemas": schemas | {"Request": _nullable(request), "StudyForm": _form(request)},
            "securitySchemes": {
                "key": {
                    "type": "http",
                    "scheme": "bearer",
                    "description": "From `shadeline keys create`. Not needed until one is made.",
                }
            },
        },
    }


def _schemas() -> Json:
    replies = (Accepted, Study, StudyPage, DesignResult, Health, Readiness)
    _, document = models_json_schema(
        [
            *((request, "validation") for request in (Request, DesignRequest)),
            *((reply, "serialization") for reply in replies),
        ],
        ref_template="#/components/schemas/{model}",
    )
    return document["$defs"]


def _nullable(request: Json) -> Json:
    """`parse_request` takes null for any field's default, which the model does not show."""

    def or_null(schema: Json) -> Json:
        notes = {key: schema[key] for key in ("title", "description", "default") if key in schema}
        kinds = schema.get("anyOf", [{key: schema[key] for key in schema if key not in notes}])
        return schema if _NULL in kinds else notes | {"anyOf": [*kinds, _NULL]}

    return request | {"properties": {k: or_null(v) for k, v in request["properties"].items()}}


def _form(request: Json) -> Json:
    """The request's fields as form fields, which cannot be null, beside the files."""
    binary = {"type": "string", "contentMediaType": "application/octet-stream"}
    fields = {name: _form_field(schema) for name, schema in request["properties"].items()}
    photos = {"type": "array", "items": binary, "maxItems": MAX_PHOTOS}
    files = {
        name: binary | {"description": fields.pop(name)["description"]} for name in FILE_FIELDS
    }
    document = {
        "type": "string",
        "contentMediaType": "application/json",
        "description": "The fields as one JSON object. Form fields override it.",
        "default": "",
    }
    return {
        "type": "object",
        "additionalProperties": False,
        "properties": {
            "photo": photos | {"description": "One or more photos from the same spot."},
            **files,
            "request": document,
            **fields,
        },
    }


def _form_field(schema: Json) -> Json:
    """Text, blank by default: a form that sent the true default would have it count as given."""
    kinds = [kind for kind in schema.get("anyOf", [schema]) if kind != _NULL]
    description = schema.get("description", "")
    if kinds[0].get("type", "object") in ("array", "object"):
        description += " As JSON."
    if schema.get("default"):
        description += f" Default: {schema['default']}."
    choices = {"enum": ["", *kinds[0]["enum"]]} if len(kinds) == 1 and "enum" in kinds[0] else {}
    return {"type": "string", "description": description, "default": "", **choices}


def _content(model: str, example: Json, media_type: str = "application/json") -> Json:
    return {media_type: {"schema": {"$ref": f"#/components/schemas/{model}"}, "example": example}}


def _reply(description: str, model: str, example: Json) -> Json:
    return {"description": description, "content": _content(model, example)}


def _refusals(*statuses: int) -> Json:
    def refusal(status: int) -> Json:
        content = _content("Problem", _EXAMPLE_PROBLEM, problems.MEDIA_TYPE)
        if status != _EXAMPLE_PROBLEM["status"]:
            del content[problems.MEDIA_TYPE]["example"]
        return {"description": _REFUSALS[status], "content": content}

    return {str(status): refusal(status) for status in sorted(statuses)}


def _parameter(name: str, place: str, description: str, **schema: Any) -> Json:
    described = {"name": name, "in": place, "description": description}
    return described | {"required": place == "path", "schema": {"type": "string", **schema}}


def _operation(name: str, summary: str, replies: Json, *refusals: int, **more: Any) -> Json:
    responses = replies | _refusals(*_OF_ANY_CALL, *refusals)
    heading = {"operationId": name, "summary": summary, "tags": ["Studies"]}
    return heading | more | {"responses": responses}


def _study_paths() -> Json:
    study_id = _parameter("id", "path", "The study's id.", pattern=STUDY_ID, examples=[_EXAMPLE_ID])
    name = _parameter("name", "path", "One of the study's `files`.", examples=["profile.csv"])
    meaning = "The most seconds to wait for it. The service may answer sooner."
    wait = _parameter("wait", "query", meaning, type="number", minimum=0)
    meaning = "Any text that is new for each study. A retry with the same gives the same study."
    once = _parameter(
        "Idempotency-Key", "header", meaning, maxLength=parameters.MAX_IDEMPOTENCY_KEY
    )
    sizes = {"minimum": 1, "maximum": parameters.MAX_PAGE, "default": parameters.DEFAULT_PAGE}
    limit = _parameter("limit", "query", "Studies on a page.", type="integer", **sizes)
    cursor = _parameter("cursor", "query", "As in a page's `next`.", pattern=parameters.CURSOR)

    queued = _reply("Stored and queued.", "Accepted", {"id": _EXAMPLE_ID, "status": "queued"})
    location = {"description": "The study's address.", "schema": {"type": "string"}}
    follow_ups = {
        operation: {"operationId": operation, "parameters": {"id": "$response.body#/id"}}
        for operation in ("getStudy", "reviseStudy", "getFile", "deleteStudy")
    }
    accepted = {"202": queued | {"headers": {"Location": location}, "links": follow_ups}}
    form = {"multipart/form-data": {"schema": {"$ref": "#/components/schemas/StudyForm"}}}
    study: Json = _EXAMPLE_SUMMARY | {"request": _EXAMPLE_FIELDS, "files": [], "result": None}
    page = {"studies": [_EXAMPLE_SUMMARY], "next": None}
    return {
        "/v1/studies": {
            "post": _operation(
                "createStudy",
                "Create a study",
                accepted,
                *_OF_A_BODY,
                description="With neither a photo nor a horizon file, the site is open. `weather` "
                "may also be text that names a source.",
                parameters=[once],
                requestBody={
                    "required": True,
                    "content": form | _content("Request", _EXAMPLE_FIELDS),
                },
            ),
            "get": _operation(
                "listStudies",
                "List your studies",
                {"200": _reply("A page of studies.", "StudyPage", page)},
                422,
                parameters=[limit, cursor],
            ),
        },
        "/v1/studies/{id}": {
            "get": _operation(
                "getStudy",
                "Get a study, or wait for it",
                {"200": _reply("The study as it stands.", "Study", study)},
                404,
                422,
                parameters=[study_id, wait],
            ),
            "delete": _operation(
                "deleteStudy",
                "Delete a study with its files",
                {"204": {"description": "Deleted. Its revisions remain."}},
                404,
                507,
                parameters=[study_id],
            ),
        },
        "/v1/studies/{id}/revisions": {
            "post": _operation(
                "reviseStudy",
                "Make a new study from the same uploads",
                accepted,
                404,
                410,
                *_OF_A_BODY,
                description="Give the fields that change. Null returns a field to its default.",
                parameters=[study_id, once],
                requestBody={"required": True, "content": _content("Request", {"heading": 185})},
            )
        },
        "/v1/studies/{id}/files/{name}": {
            "get": _operation(
                "getFile",
                "Download one of a study's files",
                {"200": {"description": "The file, typed by its suffix.", "content": {"*/*": {}}}},
                *(404, 409, 410, 422, 507),
                description="Unless `wait` says less, waits as long as the service allows.",
                parameters=[study_id, name, wait],
            )
        },
    }


def _design_paths() -> Json:
    battery = {"daily_wh": 1200, "autonomy_days": 3, "voltage": 24, "depth_of_discharge": 0.5}
    content = {
        "application/json": {"schema": {"$ref": "#/components/schemas/DesignResult"}},
        "image/png": {},
    }
    create = _operation(
        "createDesign",
        "Size a system",
        {"200": {"description": "The design, or its shadow's picture.", "content": content}},
        *(400, 404, 409, 413, 415, 422),
        description="`study` is a finished study's id, or its result. Nothing is stored. With "
        "`Accept: image/png`, the answer is the picture of the `shadow` section.",
        tags=["Designs"],
        requestBody={"required": True, "content": _content("DesignRequest", {"battery": battery})},
    )
    return {"/v1/designs": {"post": create}}


def _service_paths() -> Json:
    def probe(name: str, summary: str, reply: Json) -> Json:
        heading = {"operationId": name, "summary": summary, "tags": ["Service"], "security": []}
        return {"get": heading | {"responses": {"200": reply} | _refusals(403, 503)}}

    ready = {"status": "ready", "broker": True, "worker": True}
    text = {"description": "In Prometheus's text format.", "content": {"text/plain": {}}}
    return {
        "/healthz": probe("getHealth", "Is it alive?", _reply("Yes.", "Health", {"status": "ok"})),
        "/readyz": probe(
            "getReadiness", "Can it accept studies?", _reply("Yes.", "Readiness", ready)
        ),
        "/metrics": probe("getMetrics", "Counts and timings", text),
    }
