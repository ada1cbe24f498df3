"""/v1/studies/{id}/files: whatever `shadeline analyze --out` writes."""

import io
import mimetypes

from flask import Blueprint, Response, g, send_file

from api.http import parameters
from api.http.access import require_caller
from api.http.backend import backend
from api.http.studies import jobs_of, own_study, stored_result
from horizon.errors import ShadelineError
from worker.storage.jobs import RESULT, Job, JobId
from worker.storage.records import output_folder

#: Python's own table, which is the same on every machine.
_TYPES = mimetypes.MimeTypes()
#: These cannot carry a script. Anything else is downloaded, never shown.
_SHOWN = ("image/png", "image/jpeg", "application/pdf", "application/json")

files = Blueprint("files", __name__, url_prefix="/v1/studies/<study_id>/files")
files.before_request(require_caller)


@files.get("/<name>")
def download(study_id: str, name: str) -> Response:
    own_study(study_id)
    seconds = parameters.wait_seconds(default=backend().settings.max_wait_seconds)
    backend().waiting_room.wait(g.owner, seconds, lambda: _ask_for(study_id, name).is_over)
    job = _ask_for(study_id, name)
    if job.status == "done":
        return _send(name, _content(study_id, name))
    if job.error and (job.is_over or job.error.code == "storage_full"):
        raise job.error
    raise ShadelineError("file_not_ready", "The file is still being made. Ask again shortly.")


def _ask_for(study_id: str, name: str) -> Job:
    """The job that the file waits on: its study's, and then its own, which this hurries."""
    jobs = jobs_of(study_id)
    if jobs[RESULT].status == "failed":
        raise ShadelineError(
            "study_failed", "The study failed, so it has no files. See its `error`."
        )
    if jobs[RESULT].status != "done":
        return jobs[RESULT]
    if name not in jobs:
        raise ShadelineError("file_not_found", f"The study's files are {', '.join(jobs)}.", "name")
    if not jobs[name].wanted:
        backend().store.jobs.want(JobId(study_id, name))
        backend().sweeper.wake()
    return jobs[name]


def _content(study_id: str, name: str) -> bytes:
    """`name` is by now one that a worker gave, so it is safe in a path."""
    if name == RESULT:
        return stored_result(study_id).encode()
    data = backend().store.files.read(f"{output_folder(study_id)}/{name}")
    if data is None:
        message = "The file is no longer in the storage. An empty revision makes it again."
        raise ShadelineError("file_not_found", message, "name")
    return data


def _send(name: str, data: bytes) -> Response:
    media_type, packing = _TYPES.guess_type(name)
    if packing or not media_type:
        media_type = "application/octet-stream"
    return send_file(
        io.BytesIO(data),
        media_type,
        as_attachment=media_type not in _SHOWN,
        download_name=name,
        conditional=False,
    )
