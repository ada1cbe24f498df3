"""The models of the API's queries, headers and replies. Bodies are in `worker.schemas`."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from api.http.problems import Problem, to_problem
from worker.schemas.result import Result
from worker.schemas.survey_result import SurveyResult
from worker.storage.jobs import Job, Status
from worker.storage.records import Record
from worker.storage.surveys import StoredReading, SurveyRecord

STUDY_ID = "^[0-9a-f]{32}$"
#: The creation time and the id of the last study on the page before.
_CURSOR = r"^([0-9]{1,12}\.[0-9]{1,20})-([0-9a-f]{32})$"


class ApiModel(BaseModel):
    model_config = ConfigDict(
        use_attribute_docstrings=True, allow_inf_nan=False, validate_by_name=True
    )


class StudyQuery(ApiModel):
    wait: float = Field(0, ge=0)
    """The most seconds to wait for it to finish. The service may answer sooner."""


class FileQuery(ApiModel):
    wait: float = Field(default_factory=lambda: math.inf, ge=0)
    """The most seconds to wait for the file. Default: as long as the service allows."""


class PageQuery(ApiModel):
    limit: int = Field(50, ge=1, le=200)
    """The number of items on a page."""
    cursor: str = Field(default_factory=str, json_schema_extra={"pattern": _CURSOR})
    """Where the page starts. Take it from the `next` of the page before."""

    @field_validator("limit", mode="before")
    @classmethod
    def _check_digits(cls, limit: str) -> str:
        if not limit.isdecimal():  # Pydantic would also accept "1_0" and "1.0".
            raise ValueError("should be a whole number from 1 to 200")
        return limit

    @field_validator("cursor")
    @classmethod
    def _check_cursor(cls, cursor: str) -> str:
        if not re.fullmatch(_CURSOR, cursor):
            raise ValueError("should come from a page's `next`")
        return cursor

    @property
    def before(self) -> tuple[float, str] | None:
        created_at, _, study_id = self.cursor.partition("-")
        return (float(created_at), study_id) if self.cursor else None

    def after(self, record: Record | SurveyRecord) -> dict[str, Any]:
        """The query of the page that follows `record`."""
        return {"limit": self.limit, "cursor": f"{record.created_at!r}-{record.id}"}


class RetryHeaders(ApiModel):
    idempotency_key: str = Field(default_factory=str, alias="Idempotency-Key", max_length=255)
    """Any text that is new for each request. A retry with the same key makes nothing twice."""


class AcceptedHeaders(ApiModel):
    location: str = Field(alias="Location")
    """Its address."""


class Accepted(ApiModel):
    """It is stored, with its uploads."""

    id: str
    status: Status


class StudySummary(Accepted):
    """A study, without its result."""

    stage: str | None
    """What a running study is doing, such as `reading`, `sky` or `energy`."""
    created_at: datetime
    revision_of: str | None
    error: Problem | None
    """Why the study failed. With the status 503, why it is still waiting for its weather."""


class Study(StudySummary):
    """A study, with its result once it is done."""

    request: dict[str, Any]
    """The fields that were given."""
    files: list[str]
    """The names of the files that can be downloaded."""
    result: Result | None


class StudyPage(ApiModel):
    studies: list[StudySummary]
    """Newest first."""
    next: str | None
    """The address of the next page."""


class Progress(ApiModel):
    """How many readings there are, and how many of them are over."""

    total: int
    done: int
    failed: int


class SurveySummary(Accepted):
    """A survey is `done` once every reading is over, and `failed` if none of them could be used."""

    name: str | None
    created_at: datetime
    progress: Progress


class ReadingState(Accepted):
    """One reading of a survey."""

    array: int
    """The index of its array, from 0."""
    name: str
    stage: str | None
    study: str | None
    """The id of its latest study, for /v1/studies. The survey follows any revision of that."""
    error: Problem | None
    """Why it failed. With the status 503, why it is still waiting for its weather."""


class Survey(SurveySummary):
    """A survey, with its result once it is done."""

    request: dict[str, Any]
    """The fields that were given, without the readings."""
    readings: list[ReadingState]
    files: list[str]
    result: SurveyResult | None


class SurveyPage(ApiModel):
    surveys: list[SurveySummary]
    """Newest first."""
    next: str | None
    """The address of the next page."""


class Health(ApiModel):
    status: Literal["ok"]


class Readiness(ApiModel):
    """The database and the storage answer, so studies can be accepted."""

    status: Literal["ready", "degraded"]
    """`degraded` means that the broker or the workers are down. Studies are accepted and wait."""
    broker: bool
    worker: bool


def summarise(record: Record, job: Job) -> StudySummary:
    return StudySummary(
        id=record.id,
        status=job.status,
        stage=job.stage,
        created_at=datetime.fromtimestamp(record.created_at, UTC),
        revision_of=record.revision_of,
        error=_problem_of(job),
    )


def summarise_survey(record: SurveyRecord, readings: Sequence[StoredReading]) -> SurveySummary:
    counts = Counter(each.job.status for each in readings)
    status: Status = "failed" if counts.keys() == {"failed"} else "done"
    if counts["queued"] or counts["running"]:
        status = "running" if counts["running"] or counts["done"] else "queued"
    return SurveySummary(
        id=record.id,
        status=status,
        name=record.fields.get("name"),
        created_at=datetime.fromtimestamp(record.created_at, UTC),
        progress=Progress(total=len(readings), done=counts["done"], failed=counts["failed"]),
    )


def describe_reading(reading: StoredReading) -> ReadingState:
    job = reading.job
    place = {"id": reading.id, "array": reading.array, "name": reading.name}
    state = {"status": job.status, "stage": job.stage, "error": _problem_of(job)}
    return ReadingState.model_validate(place | state | {"study": reading.study_id})


def _problem_of(job: Job) -> Problem | None:
    error = job.error if job.status == "failed" else job.outage
    return to_problem(error) if error else None
