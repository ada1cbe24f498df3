"""The settings of a study or of a survey's reading, where its photos can be changed too."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from flask import Blueprint, redirect, request
from flask.typing import ResponseReturnValue

from api.http.backend import backend, submission
from api.web.drafts import Draft, drop_draft, is_dropped, receive_files, render_form, store_draft
from api.web.forms.study import READING, STUDY, Form, read_form
from api.web.language import browser_language, page_locale
from api.web.revisions import Revision, latest_revision, try_revision
from api.web.surveys import place_of
from api.web.upload import start_study
from horizon.errors import ShadelineError
from worker.schemas.request import CameraOptions
from worker.schemas.uploads import FILE_FIELDS, Upload, Uploads, field_naming
from worker.storage.records import by_slot, load_uploads
from worker.tasks.survey_intake import submit_reading

#: What is said of the photos at hand, and would be wrong of others.
_OF_THE_PHOTOS = CameraOptions.model_fields.keys() - {"method"}
_DRAWN_ON_THEM = {"photos", "corrections", "obstacles", "splits", "joins", "reference"}

settings = Blueprint("settings", __name__, url_prefix="/studies/<study_id>/settings")


@settings.get("", endpoint="form")
def show(study_id: str) -> ResponseReturnValue:
    study = latest_revision(study_id)
    values = _form(study).fill(study.record.fields, page_locale(), study.error)
    return _render(study, values, [study.error] if study.error else [], Draft())


@settings.post("")
def save(study_id: str) -> ResponseReturnValue:
    study = latest_revision(study_id)
    typed, errors = read_form(request.form, browser_language())
    fields = _form(study).kept(study.record.fields, study.error) | typed
    with backend().upload_slots:
        draft, file_errors = receive_files()
    errors += file_errors
    if not errors:
        try:
            return _apply(study, fields, draft.uploads)
        except ShadelineError as error:
            errors.append(error)
    return _render(study, request.form, errors, store_draft(draft))


def _form(study: Revision) -> Form:
    return READING if study.record.survey_id else STUDY


def _apply(study: Revision, fields: dict[str, Any], new: Uploads) -> ResponseReturnValue:
    """Revise the study. Revisions share their uploads, so a new file starts a new study instead."""
    kept = [name for name in _files_in_use(study) if not (name in fields or is_dropped(name))]
    if by_slot(new):
        with backend().upload_slots:
            old = load_uploads(backend().store.files, study.record)
            files = {name: getattr(old, name) for name in kept if not getattr(new, name)}
            old_photos = () if new.photos and "drop_photo" in request.form else old.photos
            if new.photos:
                fields = _for_new_photos(fields, len(old_photos), len(new.photos))
            uploads = replace(new, photos=(*old_photos, *new.photos), **files)
            if study.record.survey_id:
                return _replace_reading(study, fields, uploads, old.weather)
            return start_study(fields, uploads)
    file_fields = {name: study.record.fields[name] for name in kept}
    revised = try_revision(study, dict.fromkeys(study.record.fields) | fields | file_fields)
    if study.record.reading_id and fields.get("name"):
        backend().store.surveys.rename_reading(study.record.reading_id, fields["name"])
    return redirect(revised.url("studies.result"), 303)


def _for_new_photos(fields: dict[str, Any], kept: int, added: int) -> dict[str, Any]:
    """The fields, with what was said of the earlier photos kept for those alone."""
    others = {name: value for name, value in fields.items() if name not in _OF_THE_PHOTOS}
    if not kept:
        return {name: value for name, value in others.items() if name not in _DRAWN_ON_THEM}
    shared = {name: value for name, value in fields.items() if name in _OF_THE_PHOTOS}
    earlier = [shared | own for own in fields.get("photos") or [{}] * kept]
    return others | {"photos": [*earlier, *[{}] * added]}


def _replace_reading(
    study: Revision, fields: dict[str, Any], uploads: Uploads, weather: Upload | None
) -> ResponseReturnValue:
    survey, array, inherited = place_of(study.record)
    own = {name: value for name, value in fields.items() if inherited.get(name) != value}
    if "weather" in own and weather:
        uploads = replace(uploads, weather=weather)
    submit_reading(
        backend().store, submission(""), survey, array, own, uploads, study.record.reading_id
    )
    drop_draft()
    backend().sweeper.wake()
    return redirect(study.url("check.page"), 303)


def _files_in_use(study: Revision) -> dict[str, str]:
    """The names of the files besides the photos that this revision uses, by field."""
    fields = study.record.fields
    return {
        slot: name
        for slot, name in study.record.upload_names.items()
        if slot in FILE_FIELDS and fields.get(slot) == field_naming(name)
    }


def _render(
    study: Revision, values: Mapping[str, str], errors: Iterable[ShadelineError], draft: Draft
) -> tuple[str, int]:
    used = _files_in_use(study)
    return render_form("settings.html", _form(study), values, errors, draft, used, study=study)
