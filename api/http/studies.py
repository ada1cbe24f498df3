"""/v1/studies: creating, following, listing, revising and deleting."""

import json
import re
from typing import Any

from flask import Blueprint, Response, g, url_for
from flask.typing import ResponseReturnValue

from api.http import parameters
from api.http.access import require_caller
from api.http.backend import backend
from api.http.bodies import json_body, study_body
from api.http.replies import Accepted, StudyPage, summarise
from horizon.errors import ShadelineError
from worker.storage.jobs import RESULT, Job
from worker.storage.records import Record
from worker.storage.studies import no_such_study
from worker.tasks.intake import revise, submit

STUDY_ID = "^[0-9a-f]{32}$"

studies = Blueprint("studies", __name__, url_prefix="/v1/studies")
studies.before_request(require_caller)


@studies.post("")
def create() -> ResponseReturnValue:
    submission, body = parameters.submission(), study_body()
    with backend().intake:
        return _accepted(submit(backend().store, submission, body.fields, body.uploads()))


@studies.post("/<study_id>/revisions")
def create_revision(study_id: str) -> ResponseReturnValue:
    parent, changes = own_study(study_id), json_body()
    try:
        with backend().intake:
            return _accepted(revise(backend().store, parameters.submission(), parent, changes))
    except ShadelineError:
        own_study(study_id)  # If it has just been deleted, that is the cause.
        raise


@studies.get("/<study_id>")
def show(study_id: str) -> ResponseReturnValue:
    record, seconds = own_study(study_id), parameters.wait_seconds(default=0)
    backend().waiting_room.wait(g.owner, seconds, lambda: jobs_of(study_id)[RESULT].is_over)
    jobs = jobs_of(study_id)
    return _in_full(record, jobs), {} if jobs[RESULT].is_over else {"Retry-After": "1"}


@studies.get("")
def index() -> ResponseReturnValue:
    limit = parameters.page_size()
    rows = backend().store.studies.page(g.owner, limit=limit + 1, before=parameters.page_start())
    following = None
    if len(rows) > limit:
        cursor = parameters.cursor_after(rows[limit - 1][0])
        following = url_for(".index", limit=limit, cursor=cursor)
    page = StudyPage(studies=[summarise(*row) for row in rows[:limit]], next=following)
    return page.model_dump(mode="json")


@studies.delete("/<study_id>")
def delete(study_id: str) -> ResponseReturnValue:
    backend().store.studies.delete(own_study(study_id))
    return Response(status=204)


def own_study(study_id: str) -> Record:
    if not re.fullmatch(STUDY_ID, study_id):
        raise no_such_study()
    record = backend().store.studies.get(g.owner, study_id)
    g.study = record.id
    return record


def jobs_of(study_id: str) -> dict[str, Job]:
    if jobs := backend().store.jobs.of_study(study_id):
        return jobs
    raise no_such_study()


def stored_result(study_id: str) -> str:
    if result := backend().store.studies.result(study_id):
        return result
    raise no_such_study()


def _accepted(study_id: str) -> ResponseReturnValue:
    g.study = study_id
    reply = Accepted(id=study_id, status=jobs_of(study_id)[RESULT].status)
    backend().sweeper.wake()
    return reply.model_dump(), 202, {"Location": url_for(".show", study_id=study_id)}


def _in_full(record: Record, jobs: dict[str, Job]) -> dict[str, Any]:
    """The result skips today's model, since an earlier release may have written it."""
    is_done = jobs[RESULT].status == "done"
    return summarise(record, jobs[RESULT]).model_dump(mode="json") | {
        "request": record.fields,
        "files": list(jobs) if is_done else [],
        "result": json.loads(stored_result(record.id)) if is_done else None,
    }
