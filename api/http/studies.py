"""/v1/studies: create, follow, list, revise and delete studies, and download their files."""

import json

from apiflask import APIBlueprint
from flask import Response, g, jsonify, url_for

from api.http.auth import require_key
from api.http.backend import (
    backend,
    result_json,
    revise_study,
    study_jobs,
    submit_study,
    wait_for_result,
    wait_until,
    with_study,
)
from api.http.bodies import json_body, read_uploads, study_body
from api.http.downloads import file_reply, not_ready
from api.http.openapi import EXAMPLE_ID, Json, errors, request_body
from api.http.schemas import (
    Accepted,
    AcceptedHeaders,
    FileQuery,
    PageQuery,
    RetryHeaders,
    Study,
    StudyPage,
    StudyQuery,
    summarise,
)
from horizon.errors import ShadelineError
from worker.storage.jobs import RESULT, Job, JobId
from worker.storage.records import Record, output_folder

_EXAMPLE_FIELDS = {"lat": 47.99, "lon": 7.84, "tilt": 30, "azimuth": 180, "kwp": 5}
_EXAMPLE_SUMMARY: Json = {
    "id": EXAMPLE_ID,
    "status": "running",
    "stage": "sky",
    "created_at": "2026-06-21T12:30:00Z",
    "revision_of": None,
    "error": None,
}
_EXAMPLE_STUDY: Json = _EXAMPLE_SUMMARY | {"request": _EXAMPLE_FIELDS, "files": [], "result": None}
_EXAMPLE_PAGE = {"studies": [_EXAMPLE_SUMMARY], "next": None}

studies = APIBlueprint("studies", __name__, url_prefix="/v1/studies")
studies.before_request(require_key)

_output_accepted = studies.output(
    Accepted,
    202,
    "Stored and queued.",
    example={"id": EXAMPLE_ID, "status": "queued"},
    headers=AcceptedHeaders,
    links={
        operation: {"operationId": operation, "parameters": {"id": "$response.body#/id"}}
        for operation in ("getStudy", "reviseStudy", "getFile", "deleteStudy")
    },
)


@studies.post("")
@studies.input(RetryHeaders, "headers", arg_name="headers")
@_output_accepted
@studies.doc(
    operation_id="createStudy",
    responses=errors(400, 413, 415, 422, 507),
    extensions=request_body("Request", _EXAMPLE_FIELDS, form="StudyForm"),
)
def create(headers: RetryHeaders) -> tuple[Accepted, dict[str, str]]:
    """Create a study

    With neither a photo nor a horizon file, the site has no shade. `weather` may be a file, or
    text that names a source.
    """
    fields, files = study_body()
    with backend().upload_slots:
        accepted = submit_study(fields, read_uploads(files), headers.idempotency_key)
    return accepted, {"Location": url_for(".show", study_id=accepted.id)}


@studies.post("/<study_id>/revisions")
@with_study
@studies.input(RetryHeaders, "headers", arg_name="headers")
@_output_accepted
@studies.doc(
    operation_id="reviseStudy",
    responses=errors(400, 404, 410, 413, 415, 422, 507),
    extensions=request_body("Request", {"heading": 185}),
)
def revise(record: Record, headers: RetryHeaders) -> tuple[Accepted, dict[str, str]]:
    """Make a new study from the same uploads

    Give the fields that change. Null returns a field to its default.
    """
    accepted = revise_study(record, json_body(), headers.idempotency_key)
    return accepted, {"Location": url_for(".show", study_id=accepted.id)}


@studies.get("")
@studies.input(PageQuery, "query", arg_name="query")
@studies.output(StudyPage, description="A page of studies.", example=_EXAMPLE_PAGE)
@studies.doc(operation_id="listStudies", responses=errors(422))
def index(query: PageQuery) -> StudyPage:
    """List your studies"""
    rows = backend().store.studies.page(g.owner, limit=query.limit + 1, before=query.before)
    shown, has_more = rows[: query.limit], len(rows) > query.limit
    next_page = url_for(".index", **query.after(shown[-1][0])) if has_more else None
    return StudyPage(studies=[summarise(*row) for row in shown], next=next_page)


@studies.get("/<study_id>")
@with_study
@studies.input(StudyQuery, "query", arg_name="query")
@studies.output(Study, description="The study in its present state.", example=_EXAMPLE_STUDY)
@studies.doc(operation_id="getStudy", responses=errors(404, 422))
def show(record: Record, query: StudyQuery) -> Response:
    """Get a study, or wait for it"""
    jobs = wait_for_result(record.id, query.wait)
    response = _study_reply(record, jobs)
    if not jobs[RESULT].is_over:
        response.headers["Retry-After"] = "1"
    return response


@studies.delete("/<study_id>")
@with_study
@studies.doc(
    operation_id="deleteStudy",
    responses={204: "Deleted. Its revisions remain."} | errors(404, 507),
)
def delete(record: Record) -> Response:
    """Delete a study with its files"""
    backend().store.studies.delete(record)
    return Response(status=204)


@studies.get("/<study_id>/files/<name>")
@with_study
@studies.input(FileQuery, "query", arg_name="query")
@studies.doc(
    operation_id="getFile",
    responses={200: {"description": "The file, typed by its suffix.", "content": {"*/*": {}}}}
    | errors(404, 409, 410, 422, 507),
)
def download(record: Record, name: str, query: FileQuery) -> Response:
    """Download one of a study's files

    Files are made after the result, so the call may have to wait.
    """
    wait_until(
        lambda: (job := _request_file(record.id, name)).is_over or bool(job.outage), query.wait
    )
    job = _request_file(record.id, name)
    if job.status == "done":
        return file_reply(name, _read_file(record.id, name))
    if job.error and (job.is_over or job.outage or job.error.code == "storage_full"):
        raise job.error
    raise not_ready()


def _study_reply(record: Record, jobs: dict[str, Job]) -> Response:
    """A `Study` that bypasses the model, since an earlier release may have stored the result."""
    is_done = jobs[RESULT].status == "done"
    details = {
        "request": record.fields,
        "files": list(jobs) if is_done else [],
        "result": json.loads(result_json(record.id)) if is_done else None,
    }
    return jsonify(summarise(record, jobs[RESULT]).model_dump(mode="json") | details)


def _request_file(study_id: str, name: str) -> Job:
    """Queue the file, and return the job to wait for: first the study's, then the file's own."""
    jobs = study_jobs(study_id)
    if jobs[RESULT].status == "failed":
        message = "The study failed, so it has no files. See its `error`."
        raise ShadelineError("study_failed", message)
    if jobs[RESULT].status != "done":
        return jobs[RESULT]
    if name not in jobs:
        raise ShadelineError("file_not_found", f"The study's files are {', '.join(jobs)}.", "name")
    if not jobs[name].wanted:
        backend().store.jobs.want(JobId(study_id, name))
        backend().sweeper.wake()
    return jobs[name]


def _read_file(study_id: str, name: str) -> bytes:
    """`name` must be that of one of the study's jobs, which makes it safe in a path."""
    if name == RESULT:
        return result_json(study_id).encode()
    data = backend().store.files.read(f"{output_folder(study_id)}/{name}")
    if data is None:
        message = "The file is no longer in the storage. A revision with no changes makes it again."
        raise ShadelineError("file_not_found", message, "name")
    return data
