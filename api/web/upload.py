"""The first page: photos in, a study out."""

from dataclasses import replace
from typing import Any

from flask import Blueprint, redirect, request, url_for
from flask.typing import ResponseReturnValue

from api.http import parameters
from api.http.backend import backend
from api.web.form_page import Held, drop_old_draft, form_page, receive_files
from api.web.forms.study import read_form
from api.web.wording import plain
from horizon.errors import ShadelineError
from worker.pipeline.checks import check_study
from worker.pipeline.glance import find_site
from worker.schemas.parsing import parse_request
from worker.schemas.uploads import Uploads
from worker.tasks.intake import submit

_NOTHING = ShadelineError(
    "photo_missing",
    "Choose a photo or a horizon file, or tick the box for a site with no shade.",
    "photo",
)

upload = Blueprint("upload", __name__)


@upload.get("/")
def form() -> ResponseReturnValue:
    return form_page("upload.html", {}, held=Held(Uploads()))


@upload.post("/drafts")
def send_ahead() -> dict[str, Any]:
    """For the page's script, which sends photos as soon as they are picked."""
    with backend().intake:
        held, faults = receive_files()
        if faults := faults or _faults_of_photos(held.uploads):
            return {"error": plain(faults[0].message)}
        held = held.keep()
        drop_old_draft(held)
        unknown = _faults_of_site({}, held.uploads)
    return {
        "draft": held.draft,
        "names": [photo.name for photo in held.uploads.photos],
        "site": plain(unknown[0].message) if unknown else None,
    }


@upload.post("/")
def create() -> ResponseReturnValue:
    fields, faults = read_form(request.form)
    with backend().intake:
        held, unusable = receive_files()
        if refused := _faults_of_photos(held.uploads):
            held = Held(replace(held.uploads, photos=()))
        faults += unusable + refused
        if not (held.uploads.photos or held.uploads.horizon or "open_site" in request.form):
            faults.append(_NOTHING)
        elif not any(fault.field in ("lat", "lon") for fault in faults):
            faults += _faults_of_site(fields, held.uploads)
        if not faults:
            try:
                return start_study(fields, held.uploads)
            except ShadelineError as error:
                faults.append(error)
        held = held.keep()
        drop_old_draft(held)
    return form_page("upload.html", request.form, faults, held=held)


def start_study(fields: dict[str, Any], uploads: Uploads) -> ResponseReturnValue:
    """The draft has then served its purpose."""
    study_id = submit(backend().store, parameters.submission(), fields, uploads)
    backend().sweeper.wake()
    drop_old_draft()
    return redirect(url_for("web.check.page", study_id=study_id), 303)


def _faults_of_photos(uploads: Uploads) -> list[ShadelineError]:
    try:
        check_study(parse_request({}), Uploads(uploads.photos))
    except ShadelineError as error:
        return [error]
    return []


def _faults_of_site(fields: dict[str, Any], uploads: Uploads) -> list[ShadelineError]:
    try:
        find_site(parse_request(fields), uploads)
    except ShadelineError as error:
        return [error]
    return []
