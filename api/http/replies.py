"""What the API answers with."""

from datetime import UTC, datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from api.http.problems import Problem, problem_of
from worker.schemas.result import Result
from worker.storage.jobs import Job, Status
from worker.storage.records import Record


class Reply(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class Accepted(Reply):
    """The study and its uploads are stored."""

    id: str
    status: Status


class StudySummary(Accepted):
    """A study, without its result."""

    stage: str | None
    """What a running study is doing, such as `reading`, `sky` or `energy`."""
    created_at: datetime
    revision_of: str | None
    error: Problem | None
    """Why the study failed."""


class Study(StudySummary):
    """A study, with its result once it is done."""

    request: dict[str, Any]
    """The fields that were given."""
    files: list[str]
    """The names of the files that it offers."""
    result: Result | None


class StudyPage(Reply):
    studies: list[StudySummary]
    """Newest first."""
    next: str | None
    """The address of the next page."""


class Health(Reply):
    status: Literal["ok"]


class Readiness(Reply):
    """The database and the storage answer, so studies can be accepted."""

    status: Literal["ready", "degraded"]
    """While `degraded`, studies are accepted and wait."""
    broker: bool
    worker: bool


def summarise(record: Record, job: Job) -> StudySummary:
    return StudySummary(
        id=record.id,
        status=job.status,
        stage=job.stage,
        created_at=datetime.fromtimestamp(record.created_at, UTC),
        revision_of=record.revision_of,
        error=problem_of(job.error) if job.error and job.status == "failed" else None,
    )
