"""Changing a stored survey's own fields or its arrays, which its readings then follow."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from worker.pipeline.inputs import check_study
from worker.reports.logo import read_logo
from worker.schemas.parsing import parse_request
from worker.schemas.survey_request import (
    SURVEY_WIDE,
    SurveyRequest,
    given_fields,
    parse_survey,
)
from worker.schemas.uploads import FILE_FIELDS, Upload, Uploads, field_naming, files_named
from worker.storage.records import Record
from worker.storage.store import Store
from worker.storage.submissions import Submission
from worker.storage.surveys import SharedFile, SurveyRecord
from worker.tasks.intake import check_file_types, check_one_weather

#: A reading that has a roof takes these from it.
FROM_ROOF = ("tilt", "azimuth", "kwp", "module_count")


def revise_survey(
    store: Store,
    submission: Submission,
    survey: SurveyRecord,
    fields: Mapping[str, Any],
    uploads: Uploads | None = None,
    *,
    removed_array: int | None = None,
) -> None:
    """Give a survey other fields, and revise each reading that inherits one of those that change.

    Parameters
    ----------
    store, submission, survey
        Where it is kept, who asks, and the survey as it stands.
    fields
        All its fields from now on, with its arrays but without their readings.
    uploads
        New files for the whole survey.
    removed_array
        The index of an array that `fields` no longer has. It must have no readings left.

    Raises
    ------
    ShadelineError
        If the fields cannot be used, or the survey has changed meanwhile. Nothing is then changed.
    """
    uploads = uploads or Uploads()
    check_one_weather(fields, uploads)
    check_file_types(uploads)
    if uploads.logo:
        read_logo(uploads.logo)
    new_files = {slot: file for slot in FILE_FIELDS if (file := getattr(uploads, slot))}
    added = {slot: SharedFile.of(file) for slot, file in new_files.items()}
    request = parse_survey({**fields, **{slot: file.digest for slot, file in added.items()}})
    files = survey.files | {file.digest: file for file in added.values()}
    revised = replace(survey, fields=stored_fields(request), files=files)
    earlier = parse_survey(survey.fields)
    places = [n for n in range(len(earlier.arrays)) if n != removed_array]
    after = [inherited(revised, request, index) for index in range(len(request.arrays))]
    for each, _ in after:
        check_inherited(each)
    changes = {old: (inherited(survey, earlier, old), after[new]) for new, old in enumerate(places)}
    readings, studies = store.surveys.readings(survey.id), []
    for reading in readings:
        record = store.studies.find(reading.study_id) if reading.study_id else None
        if record and reading.array in changes:
            followed = _followed(record, *changes[reading.array])
            studies += [followed] if followed != record else []
    store.surveys.revise(
        submission, survey, revised, list(new_files.values()), readings, studies, removed_array
    )


def stored_fields(request: SurveyRequest) -> dict[str, Any]:
    """The fields that were given, without the readings."""
    arrays = [given_fields(array, {"readings"}) for array in request.arrays]
    return given_fields(request) | {"arrays": arrays}


#: The fields that an array's readings inherit, and the path of each file that those name.
Inherited = tuple[dict[str, Any], dict[str, str]]


def inherited(survey: SurveyRecord, request: SurveyRequest, array: int) -> Inherited:
    fields = request.fields_of(array)
    files = {slot: survey.files[key] for slot, key in files_named(fields).items()}
    names = {slot: field_naming(file.name) for slot, file in files.items()}
    return fields | names, {slot: file.path(survey.id) for slot, file in files.items()}


def check_inherited(fields: Mapping[str, Any]) -> None:
    """Refuse fields that would fail every reading. Their files have been checked already."""
    files = {slot: Upload(name, b"") for slot, name in files_named(fields).items()}
    check_study(parse_request(fields), Uploads((), **files))


def _followed(record: Record, before: Inherited, after: Inherited) -> Record:
    """A reading's study with the changes, except in the fields that it has set otherwise."""
    (old, old_paths), (new, paths) = before, after
    fields, names = dict(record.fields), dict(record.upload_names)
    shared = dict(record.shared_files or {})
    for name in old.keys() | new.keys():
        value = new.get(name)
        if (old.get(name), old_paths.get(name)) == (value, paths.get(name)):
            continue
        roof = fields.get("roof")
        if roof and name in FROM_ROOF:
            if name in ("tilt", "azimuth") and value is not None and not roof.get("racks"):
                fields["roof"] = roof | {name: value}
        elif name in (*SURVEY_WIDE, "criteria") or fields.get(name) == old.get(name):
            fields[name] = value
            if name in paths:
                shared[name], names[name] = paths[name], str(value).removeprefix("./")
    fields = {name: value for name, value in fields.items() if value is not None}
    return replace(record, fields=fields, upload_names=names, shared_files=shared)
