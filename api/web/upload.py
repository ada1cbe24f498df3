"""The two pages with a study's form: the upload page, and the settings of an existing study."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from flask import Blueprint, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from api.http.backend import backend, submit_study
from api.http.bodies import form_files, read_uploads
from api.web.filters import with_labels
from api.web.forms import study as study_form
from api.web.language import page_locale
from api.web.revisions import Revision, latest_revision, try_revision
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.pipeline.inputs import check_study, find_site
from worker.schemas.parsing import parse_request
from worker.schemas.uploads import FILE_FIELDS, Uploads, field_naming
from worker.storage.records import by_slot, load_uploads

_NO_PHOTO = ShadelineError(
    "photo_missing",
    Text("Choose a photo or a horizon file, or tick the box for a site with no shade."),
    "photo",
)
_DRAFT_EXPIRED = ShadelineError(
    "draft_expired", Text("The uploaded file has expired. Choose it again."), "photo"
)

upload = Blueprint("upload", __name__)
settings = Blueprint("settings", __name__, url_prefix="/studies/<study_id>/settings")


@dataclass(frozen=True)
class Draft:
    """The files that a form has received so far. `token` is empty until they are stored."""

    uploads: Uploads = field(default_factory=Uploads)
    token: str = ""


@upload.get("/")
def form() -> ResponseReturnValue:
    return _render_form("upload.html", {"language": page_locale().language}, [], Draft())


@upload.post("/drafts")
def create_draft() -> dict[str, Any]:
    """Store the photos that the page's script sends as soon as they are picked."""
    with backend().upload_slots:
        draft, errors = _receive_files()
        if errors := errors or _photo_errors(draft.uploads):
            return {"error": with_labels(errors[0].message)}
        draft = _store_draft(draft)
        site_errors = _site_errors({}, draft.uploads)
    return {
        "draft": draft.token,
        "names": [photo.name for photo in draft.uploads.photos],
        "site": with_labels(site_errors[0].message) if site_errors else None,
    }


@upload.post("/")
def create() -> ResponseReturnValue:
    fields, errors = study_form.read_form(request.form)
    with backend().upload_slots:
        draft, file_errors = _receive_files()
        if photo_errors := _photo_errors(draft.uploads):
            draft = Draft(replace(draft.uploads, photos=()))
        errors += file_errors + photo_errors
        if not (draft.uploads.photos or draft.uploads.horizon or "open_site" in request.form):
            errors.append(_NO_PHOTO)
        elif not any(error.field in ("lat", "lon") for error in errors):
            errors += _site_errors(fields, draft.uploads)
        if not errors:
            try:
                return _start_study(fields, draft.uploads)
            except ShadelineError as error:
                errors.append(error)
        draft = _store_draft(draft)
    return _render_form("upload.html", request.form, errors, draft)


@settings.get("", endpoint="form")
def settings_form(study_id: str) -> ResponseReturnValue:
    study = latest_revision(study_id)
    values = study_form.fill_form(study.record.fields, study.error, page_locale())
    return _render_settings(study, values, [study.error] if study.error else [], Draft())


@settings.post("")
def save(study_id: str) -> ResponseReturnValue:
    study = latest_revision(study_id)
    typed, errors = study_form.read_form(request.form)
    fields = study_form.fields_outside_form(study.record.fields, study.error) | typed
    with backend().upload_slots:
        draft, file_errors = _receive_files()
    errors += file_errors
    if not errors:
        try:
            return _apply_settings(study, fields, draft.uploads)
        except ShadelineError as error:
            errors.append(error)
    return _render_settings(study, request.form, errors, _store_draft(draft))


def _apply_settings(study: Revision, fields: dict[str, Any], new: Uploads) -> ResponseReturnValue:
    """Revise the study. Revisions share their uploads, so a new file starts a new study instead."""
    kept = [name for name in _files_in_use(study) if not (name in fields or _is_dropped(name))]
    if any(getattr(new, name) for name in FILE_FIELDS):
        with backend().upload_slots:
            old = load_uploads(backend().store.files, study.record)
            files = {name: getattr(old, name) for name in kept if not getattr(new, name)}
            return _start_study(fields, replace(new, photos=old.photos, **files))
    file_fields = {name: study.record.fields[name] for name in kept}
    revised = try_revision(study, dict.fromkeys(study.record.fields) | fields | file_fields)
    return redirect(revised.url("studies.result"), 303)


def _start_study(fields: dict[str, Any], uploads: Uploads) -> ResponseReturnValue:
    accepted = submit_study(fields, uploads)
    backend().store.drafts.drop(g.owner, request.form.get("draft", ""))
    return redirect(url_for("web.check.page", study_id=accepted.id), 303)


def _receive_files() -> tuple[Draft, list[ShadelineError]]:
    """The form's earlier files, updated with those just sent or dropped, and any errors."""
    token, errors = request.form.get("draft", ""), []
    stored = backend().store.drafts.load(g.owner, token) if token else Uploads()
    changes: dict[str, Any] = {name: None for name in FILE_FIELDS if _is_dropped(name)}
    for name, parts in form_files().items():
        try:
            uploads = read_uploads({name: parts})
            changes |= {key: files for key, files in vars(uploads).items() if files}
        except ShadelineError as error:
            errors.append(error)
    if stored is None and "photos" not in changes:
        errors.append(_DRAFT_EXPIRED)
    is_unchanged = stored and not changes
    return Draft(replace(stored or Uploads(), **changes), token if is_unchanged else ""), errors


def _store_draft(draft: Draft) -> Draft:
    """Store the files if they have changed, and delete the draft that they replace."""
    drafts, old_token = backend().store.drafts, request.form.get("draft", "")
    if not draft.token and by_slot(draft.uploads):
        draft = replace(draft, token=drafts.keep(g.owner, draft.uploads))
    if draft.token != old_token:
        drafts.drop(g.owner, old_token)
    return draft


def _is_dropped(file_field: str) -> bool:
    return f"drop_{file_field}" in request.form


def _files_in_use(study: Revision) -> dict[str, str]:
    """The names of the files besides the photos that this revision uses, by field."""
    fields = study.record.fields
    return {
        slot: name
        for slot, name in study.record.upload_names.items()
        if slot in FILE_FIELDS and fields.get(slot) == field_naming(name)
    }


def _photo_errors(uploads: Uploads) -> list[ShadelineError]:
    try:
        check_study(parse_request({}), Uploads(uploads.photos))
    except ShadelineError as error:
        return [error]
    return []


def _site_errors(fields: dict[str, Any], uploads: Uploads) -> list[ShadelineError]:
    try:
        find_site(parse_request(fields), uploads)
    except ShadelineError as error:
        return [error]
    return []


def _render_settings(
    study: Revision, values: Mapping[str, str], errors: Iterable[ShadelineError], draft: Draft
) -> tuple[str, int]:
    used = _files_in_use(study)
    return _render_form("settings.html", values, errors, draft, study=study, used=used)


def _render_form(
    template: str,
    values: Mapping[str, str],
    errors: Iterable[ShadelineError],
    draft: Draft,
    **context: Any,
) -> tuple[str, int]:
    messages = study_form.messages_by_control(errors, values)
    page = render_template(
        template, form=study_form, values=values, errors=messages, draft=draft, **context
    )
    return page, 422 if messages and request.method == "POST" else 200
