"""Accepting a survey or one more reading: all that is quick to check, and then durable storage."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from horizon.errors import ShadelineError
from horizon.photo.header import check_photo
from worker.pipeline.inputs import check_study, find_site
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
from worker.tasks.survey_revision import revise_survey, stored_fields

#: A study that becomes a reading takes these from its array, so that the array has one plane.
_OF_THE_ARRAY = {*ArrayFields.model_fields, "roof"}
_LENS = ("projection", "hfov", "lens", "circle", "focal_mm", "sensor_height_mm")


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
    return store.surveys.add(submission, stored_fields(request), files, new)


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


def submit_next_reading(
    store: Store,
    submission: Submission,
    survey: SurveyRecord,
    array: int,
    name: str | None,
    uploads: Uploads,
) -> str:
    """As `submit_reading`, for the next photo of a visit, which need not repeat what is known.

    The first photo with a position gives the survey its site. A photo of the same size as an
    earlier one is taken to be from the same camera, and gets the lens that was given for that.
    """
    done = [
        each.study_id for each in store.surveys.readings(survey.id) if each.job.status == "done"
    ]
    if not done and "lat" not in parse_survey(survey.fields).fields_of(array):
        with suppress(ShadelineError):
            site = find_site(parse_request({}), uploads)
            fields = survey.fields | {
                "lat": round(site.latitude, 5),
                "lon": round(site.longitude, 5),
            }
            revise_survey(store, submission, survey, fields)
        survey = store.surveys.get(survey.owner, survey.id)
    lens = _known_lens(store, filter(None, reversed(done)), uploads)
    return submit_reading(store, submission, survey, array, {"name": name, **lens}, uploads)


def _known_lens(store: Store, study_ids: Iterable[str], uploads: Uploads) -> dict[str, Any]:
    headers = [check_photo(photo.data, photo.name) for photo in uploads.photos]
    sizes = {(each.width, each.height) for each in headers}
    for record in filter(None, map(store.studies.find, study_ids)):
        if lens := {name: record.fields[name] for name in _LENS if name in record.fields}:
            cameras = json.loads(store.studies.result(record.id) or "{}").get("cameras", ())
            if {(each["width"], each["height"]) for each in cameras} == sizes:
                return lens
    return {}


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
