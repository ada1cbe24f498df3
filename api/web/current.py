"""A study as the pages see it: its latest revision, and trying another."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flask import g, render_template, url_for

from api.http import parameters
from api.http.backend import backend
from api.http.studies import STUDY_ID, jobs_of, stored_result
from horizon.errors import ShadelineError
from worker.storage.jobs import RESULT, Job
from worker.storage.records import FILE_FIELDS, Record
from worker.storage.studies import family_id, no_such_study
from worker.tasks.intake import revise

#: Seconds that a page is held back for a study, before it says that the study is still running.
PAGE_WAIT, CHANGE_WAIT = 2, 45
_LACKS = ("heading", "site", "projection", "hfov", "horizon_row")
_MARKS = ("sun_pixel", "bearing", "horizon_pixels", "obstacles", "corrections", "taken_at")
_STAGES = {
    "reading": "Reading the files",
    "sky": "Finding the sky",
    "energy": "Working out the year",
}


@dataclass(frozen=True)
class Current:
    record: Record
    job: Job
    can_undo: bool = False

    @property
    def title(self) -> str:
        files = iter(self.record.upload_names.values())
        return self.record.fields.get("name") or next(files, "Open site")

    @property
    def photo_names(self) -> list[str]:
        return [name for slot, name in self.record.upload_names.items() if slot not in FILE_FIELDS]

    @property
    def error(self) -> ShadelineError | None:
        return self.job.error if self.job.status == "failed" else None

    @property
    def lacks(self) -> str | None:
        """What the photo does not say and the check page asks for, if that is why it failed."""
        code = self.error.code if self.error and self.photo_names else None
        return next((name for name in _LACKS if code == f"{name}_unknown"), None)

    @property
    def stage(self) -> str:
        return _STAGES.get(self.job.stage or "", "Waiting for a worker")

    @cached_property
    def result(self) -> dict[str, Any] | None:
        """As plain data, since an earlier release may have written it."""
        return json.loads(stored_result(self.record.id)) if self.job.status == "done" else None

    def url(self, page: str, **values: Any) -> str:
        """A page's address, which stays the same from one revision to the next."""
        return url_for(f"web.{page}", study_id=family_id(self.record), **values)

    def file_url(self, name: str) -> str:
        return url_for("web.pictures.file", study_id=self.record.id, name=name)


def members(study_id: str, limit: int | None = None) -> list[Record]:
    if not re.fullmatch(STUDY_ID, study_id):
        raise no_such_study()
    return backend().store.families.members(g.owner, study_id, limit=limit)


def current(study_id: str, *, wait: float = 0) -> Current:
    record, *earlier = members(study_id, limit=2)
    g.study = record.id
    return Current(record, _awaited(record.id, wait), bool(earlier))


def try_revision(study: Current, changes: Mapping[str, Any]) -> Current:
    """Revise and wait. A change that is itself at fault is taken back, and raises its error."""
    store = backend().store
    with backend().intake:
        revision_id = revise(store, parameters.submission(), study.record, changes)
    backend().sweeper.wake()
    job = _awaited(revision_id, CHANGE_WAIT)
    revised = Current(store.studies.get(g.owner, revision_id), job, can_undo=True)
    error = revised.error
    if error and revised.lacks not in ("heading", "site"):
        is_new = not study.error or error.message != study.error.message
        if not study.error or (is_new and (error.field or "").startswith(_MARKS)):
            store.studies.delete(revised.record)
            raise error
    return revised


def refuse_if_stale(study: Current, revision_id: object) -> None:
    """A change made on an old page could undo a newer one, or land on another obstacle."""
    if revision_id != study.record.id:
        message = "The study has changed since this page was loaded. Reload the page."
        raise ShadelineError("study_outdated", message)


def waiting_page(study: Current, stage: str | None = None) -> str:
    return render_template("waiting.html", study=study, stage=stage or study.stage)


def _awaited(study_id: str, seconds: float) -> Job:
    seconds = min(seconds, backend().settings.max_wait_seconds)
    backend().waiting_room.wait(g.owner, seconds, lambda: jobs_of(study_id)[RESULT].is_over)
    return jobs_of(study_id)[RESULT]
