"""A study as the pages see it: a series of revisions, of which the latest is shown."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flask import g, render_template, url_for

from api.http.backend import backend, check_study_id, result_json, revise_study, wait_for_result
from api.web.language import use_locale_of
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.schemas.result import Result
from worker.schemas.uploads import FILE_FIELDS
from worker.storage.first_release import with_severities
from worker.storage.jobs import PREVIEW, RESULT, Job, JobId
from worker.storage.records import Record, scene_path
from worker.storage.studies import family_id, no_such_study

#: Seconds that a page, and a change, wait for a result before they say that it is not ready.
PAGE_WAIT, CHANGE_WAIT = 2, 45
#: What the check page can ask for. A study that lacks one fails with the code `NAME_unknown`.
_QUESTIONS = ("heading", "site", "projection", "hfov", "horizon_row")
#: The request fields that the check page's tools set, besides those above.
_TOOL_FIELDS = (
    "sun_pixel",
    "bearing",
    "horizon_pixels",
    "obstacles",
    "splits",
    "joins",
    "corrections",
    "taken_at",
)
_STAGES = {
    "reading": Text("Reading the files"),
    "weather": Text("Preparing the weather"),
    "sky": Text("Finding the sky"),
    "energy": Text("Calculating the yield"),
}


@dataclass(frozen=True)
class Revision:
    """One revision of a study, with the job that computes its result."""

    record: Record
    job: Job
    can_undo: bool = False

    @property
    def title(self) -> str:
        files = (name for slot, name in self.record.upload_names.items() if slot != "logo")
        return self.record.fields.get("name") or next(files, Text("Open site"))

    @property
    def photo_names(self) -> list[str]:
        return [name for slot, name in self.record.upload_names.items() if slot not in FILE_FIELDS]

    @property
    def error(self) -> ShadelineError | None:
        return self.job.error if self.job.status == "failed" else None

    @property
    def lacks(self) -> str | None:
        """What the check page must ask for, if the study failed because a photo does not say it."""
        code = self.error.code if self.error and self.photo_names else None
        return next((name for name in _QUESTIONS if code == f"{name}_unknown"), None)

    @property
    def stage(self) -> str:
        if self.job.outage:
            return Text("Waiting for the weather service")
        return _STAGES.get(self.job.stage or "", Text("Waiting for a worker"))

    @cached_property
    def result(self) -> Result | None:
        is_done = self.job.status == "done"
        return with_severities(json.loads(result_json(self.record.id))) if is_done else None

    def url(self, page: str, **values: Any) -> str:
        """A page's address, which stays the same from one revision to the next."""
        return url_for(f"web.{page}", study_id=family_id(self.record), **values)

    def survey_url(self, page: str, **values: Any) -> str:
        return url_for(f"web.{page}", survey_id=self.record.survey_id, **values)

    def file_url(self, name: str) -> str:
        return url_for("web.studies.file", study_id=self.record.id, name=name)


def list_revisions(study_id: str, limit: int | None = None) -> list[Record]:
    """The revisions of one of the caller's studies, newest first. The id may be that of any."""
    check_study_id(study_id)
    return backend().store.studies.family(g.owner, study_id, limit=limit)


def latest_revision(study_id: str, *, wait: float = 0) -> Revision:
    """The study's latest revision, after waiting at most `wait` seconds for its result."""
    record, *earlier = list_revisions(study_id, limit=2)
    g.study = record.id
    use_locale_of(record.fields)
    can_undo = bool(earlier and record.revision_of)
    return Revision(record, wait_for_result(record.id, wait)[RESULT], can_undo)


def try_revision(study: Revision, changes: Mapping[str, Any]) -> Revision:
    """Revise the study and wait. If the changes make it fail, delete the revision and raise."""
    revision_id = revise_study(study.record, changes).id
    job = wait_for_result(revision_id, CHANGE_WAIT)[RESULT]
    revised = Revision(backend().store.studies.get(g.owner, revision_id), job, can_undo=True)
    # A revision that only lacks north or the site is kept, since the check page asks for those.
    if (error := revised.error) and revised.lacks not in ("heading", "site"):
        # A study that had failed before may fail again, unless a tool's field is the new cause.
        is_new = not study.error or error.message != study.error.message
        if not study.error or (is_new and (error.field or "").startswith(_TOOL_FIELDS)):
            backend().store.studies.delete(revised.record)
            raise error
    return revised


def waiting_page(study: Revision, stage: str | None = None) -> str:
    return render_template("waiting.html", study=study, stage=stage or study.stage)


def request_preview(record: Record, *, wait: float) -> dict[str, Any] | None:
    """Have a worker make the reduced photos and their masks, and return their geometry.

    Returns None if they are not ready after `wait` seconds, and raises if they cannot be made.
    """
    is_made = run_job(JobId(record.id, PREVIEW), wait=wait)
    return json.loads(read_preview_file(scene_path(record))) if is_made else None


def run_job(job_id: JobId, *, wait: float) -> bool:
    """Ask for one of the pages' own jobs. Returns whether it is done, and raises if it failed."""

    def job() -> Job:
        if found := backend().store.jobs.ask_for(job_id):
            return found
        raise no_such_study()

    if not job().is_over:
        backend().sweeper.wake()
        backend().long_polls.wait(g.owner, wait, lambda: job().is_over)
    found = job()
    if found.status == "failed" and found.error:
        raise found.error
    return found.is_over


def read_preview_file(path: str) -> bytes:
    if (data := backend().store.files.read(path)) is None:
        raise ShadelineError("file_not_found", Text("The study has no such picture."))
    return data
