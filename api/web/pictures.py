"""A revision's files, and its preview: the reduced photos, their masks and their geometry."""

import json
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, g, send_file

from api.http.backend import backend
from api.http.files import download
from api.http.studies import jobs_of, own_study
from horizon.errors import ShadelineError
from worker.storage import records
from worker.storage.jobs import PREVIEW, RESULT, Job, JobId
from worker.storage.records import Record
from worker.storage.studies import no_such_study

_PLACEHOLDER = Path(__file__).with_name("static") / "icon.svg"
_THUMBNAIL_WAIT = 20

pictures = Blueprint("pictures", __name__, url_prefix="/studies/<study_id>")
pictures.add_url_rule("/files/<name>", "file", download)


@pictures.get("/photo-<int:number>.jpg")
def photo(study_id: str, number: int) -> Response:
    return _stored(records.picture_path(own_study(study_id), number), "image/jpeg")


@pictures.get("/mask-<int:number>.png")
def mask(study_id: str, number: int) -> Response:
    return _stored(records.mask_path(own_study(study_id), number), "image/png")


@pictures.get("/thumbnail")
def thumbnail(study_id: str) -> Response:
    record = own_study(study_id)
    path, files = records.thumbnail_path(record, 1), backend().store.files
    try:
        if files.read(path) is None and jobs_of(record.id)[RESULT].is_over:
            scene_of(record, wait=_THUMBNAIL_WAIT)
        return _stored(path, "image/jpeg")
    except ShadelineError:
        return send_file(_PLACEHOLDER)


def scene_of(record: Record, *, wait: float) -> dict[str, Any] | None:
    """Has a worker make the preview. None while it is not ready; raises if it cannot be made."""

    def asked() -> Job:
        if job := backend().store.jobs.ask_for(JobId(record.id, PREVIEW)):
            return job
        raise no_such_study()

    if not asked().is_over:
        backend().sweeper.wake()
        backend().waiting_room.wait(g.owner, wait, lambda: asked().is_over)
    outcome = asked()
    if outcome.status == "failed" and outcome.error:
        raise outcome.error
    return json.loads(_read(records.scene_path(record))) if outcome.is_over else None


def _read(path: str) -> bytes:
    if (data := backend().store.files.read(path)) is None:
        raise ShadelineError("file_not_found", "The study has no such picture.")
    return data


def _stored(path: str, media_type: str) -> Response:
    return Response(_read(path), mimetype=media_type)
