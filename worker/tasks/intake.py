"""Accepting a study: all that is quick to check, and then durable storage."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from energy.weather.read import open_weather
from horizon.errors import ShadelineError
from horizon.io.read import read_horizon
from worker.pipeline.inputs import check_study
from worker.schemas.parsing import parse_request
from worker.schemas.request import Request
from worker.schemas.uploads import WEATHER_SOURCES, Uploads
from worker.storage.records import FILE_FIELDS, Record, field_naming, load_uploads
from worker.storage.store import Store
from worker.storage.studies import Submission

#: Faults of a horizon file that no request field can mend.
_NOT_A_HORIZON = ("horizon_empty", "horizon_format", "horizon_too_large")


def submit(
    store: Store, submission: Submission, fields: Mapping[str, Any], uploads: Uploads
) -> str:
    """Check and store a new study, and return its id. On `ShadelineError`, nothing is kept."""
    if uploads.weather and fields.get("weather") in WEATHER_SOURCES:
        message = "`weather` names a source, and a weather file came too. Give one or the other."
        raise ShadelineError("invalid_field", message, "weather")
    named = {key: field_naming(file.name) for key in FILE_FIELDS if (file := getattr(uploads, key))}
    request = parse_request({**fields, **named})
    check_study(request, uploads)
    _check_file_types(uploads)
    return store.studies.add(submission, _given(request), uploads)


def revise(store: Store, submission: Submission, parent: Record, changes: Mapping[str, Any]) -> str:
    """Store a revision, and return its id. Each change replaces a field, and null resets it."""
    request = parse_request({**parent.fields, **changes})
    given = _given(request)
    check_study(request, load_uploads(store.files, replace(parent, fields=given)))
    return store.studies.add_revision(submission, parent, given)


def _given(request: Request) -> dict[str, Any]:
    return request.model_dump(mode="json", by_alias=True, exclude_unset=True)


def _check_file_types(uploads: Uploads) -> None:
    if uploads.weather:
        open_weather(uploads.weather.data, uploads.weather.name)
    if uploads.horizon:
        try:
            read_horizon(uploads.horizon.data, uploads.horizon.name)
        except ShadelineError as error:
            if error.code in _NOT_A_HORIZON:
                raise
