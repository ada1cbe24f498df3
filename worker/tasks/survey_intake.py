"""Accepting a survey or one more reading: all that is quick to check, and then durable storage."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from horizon.errors import ShadelineError
from worker.pipeline.inputs import check_study
from worker.pipeline.survey import OpenFile, reading_uploads
from worker.reports.logo import read_logo
from worker.schemas.parsing import parse_fields, parse_request
from worker.schemas.request import ArrayFields
from worker.schemas.survey_request import (
    SURVEY_WIDE,
    ReadingRequest,
    SurveyRequest,
    given_fields,
    overlaid,
    parse_survey,
)
from worker.schemas.uploads import FILE_FIELDS, Upload, Uploads, field_naming, files_named
from worker.storage.records import Record, load_upload
from worker.storage.store import Store
from worker.storage.submissions import Submission
from worker.storage.surveys import NewReading, SharedFile, SurveyRecord
from worker.survey import reading_name
from worker.tasks.intake import check_file_types

#: A study that becomes a reading takes these from its array, so that the array has one plane.
_OF_THE_ARRAY = {*ArrayFields.model_fields, "roof"}


def submit_survey(
    store: Store, submission: Submission, request: SurveyRequest, open_file: OpenFile
) -> str:
    """Check and store a survey, and return its id.

    A reading whose own files cannot be used is stored with that error, and the others are queued.
    On any other `ShadelineError`, nothing is kept.
    """
    files: dict[str, Upload] = {}
    for level in (request, *request.arrays):
        named = files_named(dict(level))
        files |= {key: open_file(key, field) for field, key in named.items()}
        check_file_types(Uploads((), **{field: files[key] for field, key in named.items()}))
    if request.logo:
        read_logo(files[request.logo])
    shared = {key: SharedFile.of(file) for key, file in files.items()}
    new = []
    for index, array in enumerate(request.arrays):
        for number, asked in enumerate(array.readings, 1):
            try:
                _, own = reading_uploads(given_fields(asked, {"logo"}), asked.photo, open_file)
                new.append(
                    _reading(store, submission.owner, request, shared, (index, number), asked, own)
                )
            except ShadelineError as error:
                name = reading_name(asked.name, number, request.locale)
                new.append(NewReading(index, name, error=error))
    given = given_fields(request)
    given["arrays"] = [given_fields(array, {"readings"}) for array in request.arrays]
    return store.surveys.add(submission, given, files, new)


def submit_reading(
    store: Store,
    submission: Submission,
    survey: SurveyRecord,
    array: int,
    fields: Mapping[str, Any],
    uploads: Uploads,
    replaced: str | None = None,
) -> str:
    """Check and store one reading, and return its id. On `ShadelineError`, nothing changes.

    With `replaced`, it takes the place of the reading with that id, and its name unless it has one.
    """
    names = {
        name: field_naming(file.name) for name in FILE_FIELDS if (file := getattr(uploads, name))
    }
    asked = parse_fields(ReadingRequest, {**fields, **names})
    if asked.photo or (asked.study is not None and uploads.photos):
        message = "Give the photo as a file part named `photo`, or else a `study`."
        raise ShadelineError("invalid_field", message, "photo")
    others = [each for each in store.surveys.readings(survey.id) if each.array == array]
    if old := next((each for each in others if each.id == replaced), None):
        asked = asked.model_copy(update={"name": asked.name or old.name})
    request = parse_survey(survey.fields)
    new = _reading(
        store, survey.owner, request, survey.files, (array, len(others) + 1), asked, uploads
    )
    return store.surveys.put_reading(submission, survey, new, replaced)


def _reading(
    store: Store,
    owner: str,
    survey: SurveyRequest,
    files: Mapping[str, SharedFile],
    place: tuple[int, int],
    asked: ReadingRequest,
    own: Uploads,
) -> NewReading:
    """`place` is its array's index and its number there. `own` has the files that came with it."""
    (array, number), source = place, None
    fields = survey.fields_of(array, asked)
    own_files = {slot: file for slot in ("horizon", "weather") if (file := getattr(own, slot))}
    claimed = set(asked.model_fields_set)
    if asked.study is not None:
        source = _source(store, owner, asked.study)
        handed_down = (
            _OF_THE_ARRAY.intersection(fields) | claimed | {*SURVEY_WIDE, "criteria", "name"}
        )
        kept = {name: value for name, value in source.fields.items() if name not in handed_down}
        fields, claimed = overlaid(fields, kept), claimed | kept.keys()
    shared = {slot: files[key] for slot, key in files_named(fields).items() if slot not in claimed}
    fields |= {slot: field_naming(file.name) for slot, file in (shared | own_files).items()}
    request = parse_request(fields)
    given = asked.name or (source.fields.get("name") if source else None)
    name = reading_name(given, number, survey.locale)
    new = NewReading(
        array,
        name,
        given_fields(request) | {"name": name},
        own,
        source,
        shared,
        is_numbered=not given,
    )
    check_file_types(own)
    if source:
        return _on_source(store, new, source, own_files)
    checked_before = {slot: Upload(file.name, b"") for slot, file in shared.items()}
    check_study(request, Uploads(own.photos, **own_files | checked_before))
    return new


def _source(store: Store, owner: str, study_id: str) -> Record:
    try:
        return store.studies.get(owner, study_id if study_id.isalnum() else "")
    except ShadelineError as error:
        raise ShadelineError(error.code, error.message, "study") from None


def _on_source(
    store: Store, new: NewReading, source: Record, own_files: dict[str, Upload]
) -> NewReading:
    """The source's folder stays as it is, so any other file goes into the survey's.

    That holds for the files that the source has from a survey of its own, which may be deleted.
    """
    borrowed = (source.shared_files or {}).keys() - new.shared.keys()
    copies = {slot: load_upload(store.files, source, slot) for slot in borrowed} | own_files
    shared = new.shared | {slot: SharedFile.of(file) for slot, file in copies.items()}
    return replace(new, uploads=Uploads(), shared=shared, copies=tuple(copies.values()))
