"""/v1/surveys: create, follow, list and delete surveys, change their readings, get their files."""

import re
from collections.abc import Callable
from functools import wraps
from typing import Any

from apiflask import APIBlueprint
from flask import Response, g, url_for

from api.http.auth import require_key
from api.http.backend import backend, submission, wait_until
from api.http.bodies import SurveyFiles, read_uploads, study_body, survey_body
from api.http.downloads import file_reply, not_ready
from api.http.openapi import EXAMPLE_ID, errors, request_body
from api.http.schemas import (
    STUDY_ID,
    Accepted,
    AcceptedHeaders,
    FileQuery,
    PageQuery,
    ReadingState,
    RetryHeaders,
    StudyQuery,
    Survey,
    SurveyPage,
    describe_reading,
    summarise_survey,
)
from horizon.errors import ShadelineError
from horizon.text import Text
from worker.reports.survey_files import SURVEY_FILES
from worker.storage.jobs import Job
from worker.storage.records import report_folder
from worker.storage.survey_results import survey_result
from worker.storage.surveys import StoredReading, SurveyRecord, no_such_reading, no_such_survey
from worker.tasks.survey_intake import submit_reading, submit_survey

_FILES = [*SURVEY_FILES, "report.pdf"]
_EXAMPLE = {
    "name": "Open field",
    "lat": 47.99,
    "lon": 7.84,
    "criteria": {"min_tsrf": 0.75},
    "arrays": [
        {"name": "South", "tilt": 30, "azimuth": 180, "kwp": 5, "readings": [{"name": "Middle"}]}
    ],
}

surveys = APIBlueprint("surveys", __name__, url_prefix="/v1/surveys")
surveys.before_request(require_key)
_reading_body = request_body("ReadingRequest", {"name": "SW corner"}, form="ReadingForm")


def with_survey(view: Callable[..., Any]) -> Callable[..., Any]:
    """Call the view with the caller's survey, in place of the `survey_id` in its address."""

    @wraps(view)
    def wrapper(survey_id: str, **arguments: Any) -> Any:
        if not re.fullmatch(STUDY_ID, survey_id):
            raise no_such_survey()
        return view(backend().store.surveys.get(g.owner, survey_id), **arguments)

    return wrapper


@surveys.post("")
@surveys.input(RetryHeaders, "headers", arg_name="headers")
@surveys.output(
    Accepted,
    202,
    "Stored and queued.",
    example={"id": EXAMPLE_ID, "status": "queued"},
    headers=AcceptedHeaders,
    links={
        operation: {"operationId": operation, "parameters": {"id": "$response.body#/id"}}
        for operation in ("getSurvey", "addReading", "getSurveyFile", "deleteSurvey")
    },
)
@surveys.doc(
    operation_id="createSurvey",
    responses=errors(400, 404, 413, 415, 422, 507),
    extensions=request_body("SurveyRequest", _EXAMPLE, form="SurveyForm"),
)
def create(headers: RetryHeaders) -> tuple[Accepted, dict[str, str]]:
    """Create a survey

    A reading whose files cannot be used is kept as failed, with the reason, and the others run.
    """
    store, (request, parts) = backend().store, survey_body()
    with backend().upload_slots:
        files = SurveyFiles(parts, request.file_names)
        survey_id = submit_survey(store, submission(headers.idempotency_key), request, files.open)
    state = summarise_survey(
        store.surveys.get(g.owner, survey_id), store.surveys.readings(survey_id)
    )
    backend().sweeper.wake()
    return Accepted(id=survey_id, status=state.status), {
        "Location": url_for(".show", survey_id=survey_id)
    }


@surveys.get("")
@surveys.input(PageQuery, "query", arg_name="query")
@surveys.output(SurveyPage, description="A page of surveys.")
@surveys.doc(operation_id="listSurveys", responses=errors(422))
def index(query: PageQuery) -> SurveyPage:
    """List your surveys"""
    stored = backend().store.surveys
    records = stored.page(g.owner, limit=query.limit + 1, before=query.before)
    shown, has_more = records[: query.limit], len(records) > query.limit
    next_page = url_for(".index", **query.after(shown[-1])) if has_more else None
    listed = [summarise_survey(each, stored.readings(each.id)) for each in shown]
    return SurveyPage(surveys=listed, next=next_page)


@surveys.get("/<survey_id>")
@with_survey
@surveys.input(StudyQuery, "query", arg_name="query")
@surveys.output(Survey, description="The survey in its present state.")
@surveys.doc(operation_id="getSurvey", responses=errors(404, 422))
def show(survey: SurveyRecord, query: StudyQuery) -> tuple[Survey, dict[str, str]]:
    """Get a survey, or wait for it"""
    readings = wait_for_readings(survey, query.wait)
    summary = summarise_survey(survey, readings)
    result = survey_result(backend().store, survey, readings) if summary.status == "done" else None
    if summary.status == "done" and not result:  # A reading has just been changed.
        summary.status = "running"
    reply = Survey(
        **dict(summary),
        request=survey.fields,
        readings=list(map(describe_reading, readings)),
        files=_FILES if result else [],
        result=result,
    )
    return reply, {} if summary.status in ("done", "failed") else {"Retry-After": "1"}


@surveys.delete("/<survey_id>")
@with_survey
@surveys.doc(
    operation_id="deleteSurvey",
    responses={204: "Deleted. Any study that a reading was taken from remains."} | errors(404, 507),
)
def delete(survey: SurveyRecord) -> Response:
    """Delete a survey with its readings and files"""
    backend().store.surveys.delete(survey)
    return Response(status=204)


@surveys.post("/<survey_id>/arrays/<int:array>/readings")
@with_survey
@surveys.input(RetryHeaders, "headers", arg_name="headers")
@surveys.output(ReadingState, 202, "Stored and queued.")
@surveys.doc(
    operation_id="addReading",
    responses=errors(400, 404, 410, 413, 415, 422, 507),
    extensions=_reading_body,
)
def add_reading(survey: SurveyRecord, array: int, headers: RetryHeaders) -> ReadingState:
    """Add a reading to an array

    The body is that of a study, or names one as `study`.
    """
    if array >= len(survey.fields["arrays"]):
        raise ShadelineError("array_not_found", "The survey has no such array. They count from 0.")
    return _put_reading(survey, array, headers)


@surveys.put("/<survey_id>/readings/<reading_id>")
@with_survey
@surveys.input(RetryHeaders, "headers", arg_name="headers")
@surveys.output(ReadingState, 202, "Stored and queued.")
@surveys.doc(
    operation_id="replaceReading",
    responses=errors(400, 404, 410, 413, 415, 422, 507),
    extensions=_reading_body,
)
def replace_reading(survey: SurveyRecord, reading_id: str, headers: RetryHeaders) -> ReadingState:
    """Replace a reading

    It keeps its id, its place and, unless another is given, its name. To change only some of its
    fields, revise its `study`.
    """
    return _put_reading(survey, _find_reading(survey, reading_id).array, headers, reading_id)


@surveys.delete("/<survey_id>/readings/<reading_id>")
@with_survey
@surveys.doc(operation_id="removeReading", responses={204: "Removed."} | errors(404, 507))
def remove_reading(survey: SurveyRecord, reading_id: str) -> Response:
    """Remove a reading with its files"""
    backend().store.surveys.remove_reading(survey, _find_reading(survey, reading_id).id)
    return Response(status=204)


@surveys.get("/<survey_id>/files/<name>")
@with_survey
@surveys.input(FileQuery, "query", arg_name="query")
@surveys.doc(
    operation_id="getSurveyFile",
    responses={200: {"description": "The file, typed by its suffix.", "content": {"*/*": {}}}}
    | errors(404, 409, 410, 422, 507),
)
def download(survey: SurveyRecord, name: str, query: FileQuery) -> Response:
    """Download survey.json, survey.csv or report.pdf

    They show the readings as they now stand, so the call may have to wait for those.
    """
    if name not in _FILES:
        raise ShadelineError(
            "file_not_found", f"The survey's files are {', '.join(_FILES)}.", "name"
        )
    store, readings = backend().store, wait_for_readings(survey, query.wait)
    status = summarise_survey(survey, readings).status
    if status == "failed":
        message = Text("No reading of the survey could be used, so it has no files.")
        raise ShadelineError("survey_failed", message)
    if status == "done" and name not in SURVEY_FILES:
        return file_reply(name, _report(survey, query.wait))
    if not (result := survey_result(store, survey, readings)):
        raise next((each.job.outage for each in readings if each.job.outage), not_ready())
    return file_reply(name, SURVEY_FILES[name](result))


def wait_for_readings(survey: SurveyRecord, seconds: float) -> list[StoredReading]:
    """The readings, once all are over, one meets a weather outage, or the time is up."""
    stored = backend().store.surveys
    was_out = any(each.job.outage for each in stored.readings(survey.id))

    def has_news() -> bool:
        jobs = [each.job for each in stored.readings(survey.id)]
        return all(job.is_over for job in jobs) or (not was_out and any(job.outage for job in jobs))

    wait_until(has_news, seconds)
    readings = stored.readings(survey.id)
    stored.get(survey.owner, survey.id)  # One that was deleted meanwhile has no readings either.
    return readings


def _find_reading(survey: SurveyRecord, reading_id: str) -> StoredReading:
    for reading in backend().store.surveys.readings(survey.id):
        if reading.id == reading_id:
            return reading
    raise no_such_reading()


def _put_reading(
    survey: SurveyRecord, array: int, headers: RetryHeaders, replaced: str | None = None
) -> ReadingState:
    (fields, files), asker = study_body(), submission(headers.idempotency_key)
    with backend().upload_slots:
        uploads = read_uploads(files)
        reading_id = submit_reading(
            backend().store, asker, survey, array, fields, uploads, replaced
        )
    state = describe_reading(_find_reading(survey, reading_id))
    backend().sweeper.wake()
    return state


def _report(survey: SurveyRecord, seconds: float) -> bytes:
    """Have a worker make the report, unless it is there."""
    store = backend().store

    def job() -> Job:
        return store.surveys.ask_for_report(survey)[1]

    if not job().is_over:
        backend().sweeper.wake()
        wait_until(lambda: job().is_over, seconds)
    job_id, found = store.surveys.ask_for_report(survey)
    if found.error and (found.is_over or found.error.code == "storage_full"):
        raise found.error
    path = f"{report_folder(*job_id)}/report.pdf"
    if not (found.is_over and (report := store.files.read(path))):
        raise not_ready()
    return report
