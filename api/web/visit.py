"""What a surveyor enters on a visit: the survey, its roof faces, and a photo at each corner."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flask import Blueprint, abort, g, request
from flask.typing import ResponseReturnValue

from api.http.backend import backend, submission
from api.http.bodies import form_files, read_uploads
from api.web.drafts import (
    Draft,
    drop_draft,
    is_dropped,
    is_script,
    receive_files,
    render_form,
    retry_key,
    store_draft,
)
from api.web.filters import with_labels
from api.web.forms.controls import typed_in
from api.web.forms.study import read_form
from api.web.forms.survey import FACE, NEW_SURVEY, REMEMBERED, SURVEY, USUAL_CRITERIA, read_face
from api.web.language import browser_language, page_locale, use_locale_of
from api.web.surveys import change_face, change_survey, face_names, on_survey_page, to_survey
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.schemas.survey_request import parse_survey
from worker.schemas.uploads import Upload, files_named
from worker.storage.records import by_slot
from worker.storage.surveys import SurveyRecord, survey_changed
from worker.tasks.intake import check_one_weather
from worker.tasks.survey_intake import submit_next_reading, submit_survey
from worker.tasks.survey_revision import check_inherited

visit = Blueprint("visit", __name__, url_prefix="/surveys")


@visit.get("/new")
def new() -> ResponseReturnValue:
    last = _last_survey()
    fields = last.fields if last else USUAL_CRITERIA
    use_locale_of({"units": fields.get("units", "metric")})
    values = NEW_SURVEY.fill(fields, page_locale())
    return _render_new(
        {name: values[name] for name in REMEMBERED} | {"language": browser_language()}
    )


@visit.post("/new")
def create() -> ResponseReturnValue:
    (fields, errors), (face, face_errors) = _read_survey(), read_face(request.form)
    use_locale_of({"units": typed_in(request.form).units})
    with backend().upload_slots:
        draft, file_errors = receive_files()
        if not (errors := errors + face_errors + file_errors):
            try:
                return _start(fields | {"arrays": [face]}, draft)
            except ShadelineError as error:
                errors.append(error)
        return _render_new(request.form, errors, store_draft(draft))


@visit.get("/<survey_id>/settings")
@on_survey_page
def settings(survey: SurveyRecord) -> ResponseReturnValue:
    return _render_settings(survey, SURVEY.fill(survey.fields, page_locale()))


@visit.post("/<survey_id>/settings")
@on_survey_page
def save_settings(survey: SurveyRecord) -> ResponseReturnValue:
    typed, errors = _read_survey()
    files = {slot: key for slot, key in files_named(survey.fields).items() if not is_dropped(slot)}
    with backend().upload_slots:
        draft, file_errors = receive_files()
        if not (errors := errors + file_errors):
            try:
                change_survey(survey, SURVEY.kept(survey.fields) | files | typed, draft.uploads)
                drop_draft()
                return to_survey(survey.id)
            except ShadelineError as error:
                errors.append(error)
        return _render_settings(survey, request.form, errors, store_draft(draft))


@visit.post("/<survey_id>/faces")
@on_survey_page
def add_face(survey: SurveyRecord) -> ResponseReturnValue:
    """A face is known by its name, so one that is sent twice is added once."""
    fields, errors = read_face(request.form)
    if not errors and fields not in survey.fields["arrays"]:
        errors = _save_face(survey, len(survey.fields["arrays"]), fields)
    if errors and is_script():
        return {"refusal": with_labels(errors[0].message)}
    return _render_face(survey, None, request.form, errors) if errors else _done(survey)


@visit.get("/<survey_id>/faces/<int:index>")
@on_survey_page
def face(survey: SurveyRecord, index: int) -> ResponseReturnValue:
    if index >= len(arrays := survey.fields["arrays"]):
        abort(404)
    values = FACE.fill(survey.fields | arrays[index], page_locale())
    return _render_face(survey, index, values | {"face": face_names(survey)[index]})


@visit.post("/<survey_id>/faces/<int:index>")
@on_survey_page
def save_face(survey: SurveyRecord, index: int) -> ResponseReturnValue:
    if face_names(survey)[index : index + 1] != [request.form.get("was")]:
        raise survey_changed()
    if "remove" in request.form:
        return _remove_face(survey, index)
    typed, errors = read_face(request.form)
    errors = errors or _save_face(survey, index, FACE.kept(survey.fields["arrays"][index]) | typed)
    return _render_face(survey, index, request.form, errors) if errors else to_survey(survey.id)


@visit.post("/<survey_id>/readings")
@on_survey_page
def add_reading(survey: SurveyRecord) -> ResponseReturnValue:
    """The form has the `photo`, the reading's `name`, and its `face` with that one's `index`."""
    files, store = form_files(("photo",)), backend().store
    if not files:
        raise ShadelineError("photo_missing", Text("Choose a photo."), "photo")
    survey = store.surveys.get(g.owner, survey.id)  # The upload may have taken minutes.
    array = _find_face(face_names(survey))
    asker = submission(request.headers.get("Idempotency-Key", ""))
    with backend().upload_slots:
        try:
            name = request.form.get("name", "").strip() or None
            submit_next_reading(store, asker, survey, array, name, read_uploads(files))
        except ShadelineError as error:
            # It arrived before, and has since come to inherit other fields.
            if error.code != "idempotency_key_reused":
                raise
    backend().sweeper.wake()
    return _done(survey)


def _done(survey: SurveyRecord) -> ResponseReturnValue:
    return {"survey": survey.id} if is_script() else to_survey(survey.id)


def _read_survey() -> tuple[dict[str, Any], list[ShadelineError]]:
    return read_form(SURVEY.own_text(request.form), browser_language())


def _last_survey() -> SurveyRecord | None:
    return next(iter(backend().store.surveys.page(g.owner, limit=1)), None)


def _last_logo() -> Upload | None:
    if not ((last := _last_survey()) and last.logo):
        return None
    data = backend().store.files.read(last.logo.path(last.id))
    return Upload(last.logo.name, data) if data else None


def _start(fields: dict[str, Any], draft: Draft) -> ResponseReturnValue:
    logo = draft.uploads.logo or (None if is_dropped("logo") else _last_logo())
    uploads = replace(draft.uploads, photos=(), logo=logo)
    check_one_weather(fields, uploads)
    files = by_slot(uploads)
    survey = parse_survey(fields | {slot: slot for slot in files})
    check_inherited(survey.fields_of(0))
    asker = submission(retry_key(fields, uploads))
    survey_id = submit_survey(backend().store, asker, survey, lambda key, _: files[key])
    drop_draft()
    return to_survey(survey_id)


def _save_face(survey: SurveyRecord, index: int, fields: dict[str, Any]) -> list[ShadelineError]:
    names = face_names(survey)
    if fields["name"] in names and names[index : index + 1] != [fields["name"]]:
        message = Text("There is a face named “{name}” already.", name=fields["name"])
        return [ShadelineError("invalid_field", message, "face")]
    try:
        change_face(survey, index, fields)
    except ShadelineError as error:
        if error.code in ("survey_changed", "queue_full"):
            raise
        return [error]
    return []


def _remove_face(survey: SurveyRecord, index: int) -> ResponseReturnValue:
    """Only one that has no readings, so that no photo goes with one tap."""
    arrays = [each for place, each in enumerate(survey.fields["arrays"]) if place != index]
    change_survey(survey, survey.fields | {"arrays": arrays}, removed_array=index)
    return to_survey(survey.id)


def _find_face(names: Sequence[str]) -> int:
    """By its name, since faces may have been added or removed while the photo was waiting."""
    name, index = request.form.get("face", ""), request.form.get("index", -1, int)
    with suppress(ValueError):
        return index if index >= 0 and name in names[index : index + 1] else names.index(name)
    message = Text("The survey has no face named “{name}”. Add it, and try again.", name=name[:80])
    raise ShadelineError("array_not_found", message, "face")


def _render_new(
    values: Mapping[str, str], errors: Iterable[ShadelineError] = (), draft: Draft | None = None
) -> ResponseReturnValue:
    last = _last_survey()
    used = {"logo": last.logo.name} if last and last.logo and not is_dropped("logo") else {}
    return render_form("survey_form.html", NEW_SURVEY, values, errors, draft, used)


def _render_settings(
    survey: SurveyRecord,
    values: Mapping[str, str],
    errors: Iterable[ShadelineError] = (),
    draft: Draft | None = None,
) -> ResponseReturnValue:
    used = {slot: survey.files[key].name for slot, key in files_named(survey.fields).items()}
    return render_form("survey_form.html", SURVEY, values, errors, draft, used, survey=survey)


def _render_face(
    survey: SurveyRecord,
    index: int | None,
    values: Mapping[str, str],
    errors: Iterable[ShadelineError] = (),
) -> ResponseReturnValue:
    in_use = {each.array for each in backend().store.surveys.readings(survey.id)}
    return render_form(
        "face.html",
        FACE,
        values,
        errors,
        survey=survey,
        was=None if index is None else face_names(survey)[index],
        can_remove=index is not None and index not in in_use and len(survey.fields["arrays"]) > 1,
    )
