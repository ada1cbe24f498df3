"""Accepting a study: all that is quick to check, and then durable storage."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from energy.weather.read import open_weather
from horizon.errors import ShadelineError
from horizon.io.read import read_horizon
from horizon.text import Text
from worker.pipeline.inputs import check_study
from worker.schemas.parsing import parse_request
from worker.schemas.survey_request import given_fields
from worker.schemas.uploads import FILE_FIELDS, WEATHER_SOURCES, Uploads, field_naming
from worker.storage.records import Record, load_uploads
from worker.storage.store import Store
from worker.storage.submissions import Submission

#: Faults of a horizon file that no request field can mend.
_NOT_A_HORIZON = ("horizon_empty", "horizon_format", "horizon_too_large")


def submit(
    store: Store, submission: Submission, fields: Mapping[str, Any], uploads: Uploads
) -> str:
    """Check and store a new study, and return its id. On `ShadelineError`, nothing is kept."""
    check_one_weather(fields, uploads)
    named = {key: field_naming(file.name) for key in FILE_FIELDS if (file := getattr(uploads, key))}
    request = parse_request({**fields, **named})
    check_study(request, uploads)
    check_file_types(uploads)
    return store.studies.add(submission, given_fields(request), uploads)


def revise(store: Store, submission: Submission, parent: Record, changes: Mapping[str, Any]) -> str:
    """Store a revision, and return its id. Each change replaces a field, and null resets it."""
    request = parse_request({**parent.fields, **changes})
    given = given_fields(request)
    check_study(request, load_uploads(store.files, replace(parent, fields=given)))
    return store.studies.add_revision(submission, parent, given)


def check_one_weather(fields: Mapping[str, Any], uploads: Uploads) -> None:
    """Refuse a weather file that comes with the name of a source."""
    if uploads.weather and fields.get("weather") in WEATHER_SOURCES:
        message = Text(
            "`weather` names a source, and a weather file came too. Give one or the other."
        )
        raise ShadelineError("invalid_field", message, "weather")


def check_file_types(uploads: Uploads) -> None:
    """Refuse a weather or a horizon file that is none, whatever the request says."""
    if uploads.weather:
        open_weather(uploads.weather.data, uploads.weather.name)
    if uploads.horizon:
        try:
            read_horizon(uploads.horizon.data, uploads.horizon.name)
        except ShadelineError as error:
            if error.code in _NOT_A_HORIZON:
                raise
