"""The one shape of every error: a problem document (RFC 9457) with a `code` and a `field`."""

import math
import re
from http import HTTPStatus

from apiflask import HTTPError
from flask import Flask, Response, g, jsonify
from pydantic import BaseModel, ConfigDict
from werkzeug.exceptions import HTTPException, MethodNotAllowed

from horizon.errors import ShadelineError
from worker.failures import INTERNAL, StoreFull, StoreUnavailable, is_disk_full, store_failure
from worker.logs import log

MEDIA_TYPE = "application/problem+json"

#: Error codes by HTTP status. Any other code means input that cannot be used, which is 422.
_CODES = {
    400: ("invalid_json", "invalid_body"),
    401: ("key_required", "key_invalid"),
    403: ("host_not_allowed", "origin_not_allowed"),
    404: (
        "study_not_found",
        "survey_not_found",
        "array_not_found",
        "reading_not_found",
        "file_not_found",
    ),
    409: (
        "study_failed",
        "survey_failed",
        "survey_changed",
        "study_unfinished",
        "study_outdated",
        "file_not_ready",
    ),
    410: ("uploads_lost",),
    413: ("file_too_large", "photo_too_large", "horizon_too_large", "weather_too_large"),
    415: ("unsupported_media_type", "photo_not_an_image", "logo_not_an_image", "heic_unsupported"),
    429: ("rate_limited", "queue_full"),
    500: ("internal_error", "worker_lost", "time_limit"),
    503: ("store_unavailable", "weather_service_unavailable", "weather_service_reply"),
    507: ("storage_full",),
}
_STATUS = {code: status for status, codes in _CODES.items() for code in codes}
_RETRY_SECONDS = {
    "queue_full": 10,
    "file_not_ready": 2,
    "store_unavailable": 5,
    "storage_full": 60,
    "weather_service_unavailable": 30,
    "weather_service_reply": 30,
}
_ROUTING_ERRORS = {
    404: ("not_found", "There is nothing at this address. /docs lists the routes."),
    405: ("method_not_allowed", "This address does not take that method. See the Allow header."),
}


class Problem(BaseModel):
    """Why a request was refused, or a study failed."""

    model_config = ConfigDict(
        use_attribute_docstrings=True, json_schema_serialization_defaults_required=True
    )

    type: str = "about:blank"
    title: str
    status: int
    code: str
    """A stable name for the kind of error, for programs to test."""
    detail: str
    """What went wrong and how to put it right, for people to read."""
    field: str | None
    """The request field, file or header at fault."""


class RateLimited(ShadelineError):
    """A key has made more than `limit` requests in the current minute."""

    def __init__(self, limit: int, seconds_left: float) -> None:
        self.retry_after = max(math.ceil(seconds_left), 1)
        message = f"This key may make {limit} requests a minute. Wait {self.retry_after} s."
        super().__init__("rate_limited", message)


def to_problem(error: ShadelineError, status: int | None = None) -> Problem:
    """The problem document of an error. Its status follows from its code, unless one is given."""
    status = status or _STATUS.get(error.code, 422)
    return Problem(
        title=HTTPStatus(status).phrase,
        status=status,
        code=error.code,
        detail=error.message,
        field=error.field and error.field[:200],
    )


def _reply(error: ShadelineError, status: int | None = None) -> Response:
    problem = to_problem(error, status)
    g.code, g.error_message = problem.code, error.message
    response = jsonify(problem.model_dump())
    response.status_code, response.content_type = problem.status, MEDIA_TYPE
    if seconds := getattr(error, "retry_after", _RETRY_SECONDS.get(error.code)):
        response.headers["Retry-After"] = str(seconds)
    if problem.status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _reply_to_invalid_parameter(error: HTTPError) -> Response:
    """APIFlask has refused a query or a header. Its detail is `{location: {name: messages}}`."""
    ((location, fields),) = error.detail.items()
    name, (message, *_) = next(iter(fields.items()))
    if location == "headers":
        name = name.replace("_", "-").title()
    cause = re.sub(r"^(Input|String|Value error,) |, unable to parse .*", "", message)
    return _reply(ShadelineError("invalid_field", f"`{name}` {cause}.", name))


def _reply_to_http_error(error: HTTPException) -> Response:
    status = error.code or 500
    generic = re.sub(r"\W+", "_", error.name.lower()), error.description or error.name
    response = _reply(ShadelineError(*_ROUTING_ERRORS.get(status, generic)), status)
    if isinstance(error, MethodNotAllowed):
        response.allow.update(error.valid_methods or ())
    return response


def _reply_to_failure(error: Exception) -> Response:
    log("request_failed", error=error, study=g.get("study"))
    if is_disk_full(error):  # A large upload goes to a temporary file as it arrives.
        error = StoreFull("storage")
    return _reply(store_failure(error) if isinstance(error, StoreUnavailable) else INTERNAL)


def init_app(app: Flask) -> None:
    """Have the app answer every error with a problem document."""
    app.register_error_handler(ShadelineError, _reply)
    app.register_error_handler(HTTPError, _reply_to_invalid_parameter)
    app.register_error_handler(HTTPException, _reply_to_http_error)
    app.register_error_handler(Exception, _reply_to_failure)
