"""The page that starts a single study."""

from dataclasses import replace
from typing import Any

from flask import Blueprint, redirect, request, url_for
from flask.typing import ResponseReturnValue

from api.http.backend import backend, submit_study
from api.web.drafts import (
    Draft,
    drop_draft,
    is_script,
    receive_files,
    render_form,
    retry_key,
    store_draft,
)
from api.web.filters import with_labels
from api.web.forms.study import STUDY, read_form
from api.web.language import browser_language
from api.web.site import locate
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.pipeline.inputs import check_study, find_site
from worker.schemas.parsing import parse_request
from worker.schemas.uploads import Uploads

_NO_PHOTO = ShadelineError(
    "photo_missing",
    Text("Choose a photo or a horizon file, or tick the box for a site with no shade."),
    "photo",
)

upload = Blueprint("upload", __name__)


@upload.get("/")
def form() -> ResponseReturnValue:
    return render_form("upload.html", STUDY, {"language": browser_language()})


@upload.post("/drafts")
def create_draft() -> dict[str, Any]:
    """Store the photos that the page's script sends as soon as they are picked."""
    with backend().upload_slots:
        draft, errors = receive_files()
        if errors := errors or _photo_errors(draft.uploads):
            return {"refusal": with_labels(errors[0].message)}
        draft = store_draft(draft)
        reply = {"draft": draft.token, "names": [photo.name for photo in draft.uploads.photos]}
        try:
            site = find_site(parse_request({}), draft.uploads)
        except ShadelineError as error:
            return reply | {"site": with_labels(error.message)}
    return reply | {"place": locate(site.latitude, site.longitude)}


@upload.post("/")
def create() -> ResponseReturnValue:
    fields, errors = read_form(request.form, browser_language())
    with backend().upload_slots:
        draft, file_errors = receive_files()
        if photo_errors := _photo_errors(draft.uploads):
            draft = Draft(replace(draft.uploads, photos=()))
        errors += file_errors + photo_errors
        if not (draft.uploads.photos or draft.uploads.horizon or "open_site" in request.form):
            errors.append(_NO_PHOTO)
        elif not any(error.field in ("lat", "lon") for error in errors):
            errors += _site_errors(fields, draft.uploads)
        if not errors:
            try:
                return start_study(fields, draft.uploads)
            except ShadelineError as error:
                errors.append(error)
        if is_script():  # It sends the photos again if need be, or else the form, for this page.
            return {"is_expired": any(error.code == "draft_expired" for error in errors)}
        draft = store_draft(draft)
    return render_form("upload.html", STUDY, request.form, errors, draft)


def start_study(fields: dict[str, Any], uploads: Uploads) -> ResponseReturnValue:
    """Store the study, once however often its form is sent, and go on to its check page."""
    study_id = submit_study(fields, uploads, retry_key(fields, uploads)).id
    drop_draft()
    address = url_for("web.check.page", study_id=study_id)
    return {"location": address} if is_script() else redirect(address, 303)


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
