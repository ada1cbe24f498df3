"""The life of a job: queued, held by one worker under a lease, then done or failed.

Every step is one conditional UPDATE. So of two workers with the same job only one gets it, and
one whose lease was taken away can change nothing.
"""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, and_, case, func, insert, select, tuple_, update

from horizon.errors import ShadelineError
from worker.failures import is_weather_outage
from worker.storage.database import Database
from worker.storage.notices import pack_error, unpack_error
from worker.storage.tables import jobs, studies

Status = Literal["queued", "running", "done", "failed"]
#: The job that runs the study itself. Its other files' jobs are added when this one is done.
RESULT = "result.json"
#: The jobs behind the web app's pages. They are added on request, and are no files of a study.
PREVIEW, SKY_PICTURE = "preview", "sky-picture"
#: Starts the name of the job that makes a survey's report.
REPORT = "report-"
#: Each study with the job that gives it its status.
WITH_STATUS = studies.join(jobs, and_(jobs.c.study_id == studies.c.id, jobs.c.name == RESULT))

_RELEASED = {"holder": None, "held_until": None, "stage": None}


class JobId(NamedTuple):
    study_id: str
    name: str


@dataclass(frozen=True)
class Job:
    """A job's state. `error` is why it failed or, while it is unfinished, why its last try did."""

    status: Status
    stage: str | None
    error: ShadelineError | None
    wanted: bool

    @property
    def is_over(self) -> bool:
        return self.status in ("done", "failed")

    @property
    def outage(self) -> ShadelineError | None:
        """The weather service's failure that keeps this job from being done, if one does."""
        return self.error if not self.is_over and is_weather_outage(self.error) else None

    @classmethod
    def of(cls, row: Any) -> "Job":
        return cls(row.status, row.stage, row.error and unpack_error(row.error), row.wanted)


def add_job(
    connection: Connection, db: Database, job: JobId, *, wanted: bool, status: Status = "queued"
) -> None:
    row = {"status": status, "wanted": wanted, "attempts": 0, "created_at": db.now}
    connection.execute(insert(jobs).values(**job._asdict(), **row))


def _lock_study(connection: Connection, study_id: str) -> bool:
    """Lock a study's row, if it exists. Deletion locks it before its jobs, so everything must."""
    query = select(studies.c.id).where(studies.c.id == study_id).with_for_update()
    return connection.scalar(query) is not None


def _is(job: JobId) -> ColumnElement[bool]:
    return and_(jobs.c.study_id == job.study_id, jobs.c.name == job.name)


def _held(job: JobId, holder: str) -> ColumnElement[bool]:
    return and_(_is(job), jobs.c.status == "running", jobs.c.holder == holder)


@dataclass(frozen=True)
class Jobs:
    db: Database
    lease_seconds: float
    max_attempts: int

    def of_study(self, study_id: str) -> dict[str, Job]:
        """The jobs of a study's files, by name."""
        is_file = jobs.c.name.not_in([PREVIEW, SKY_PICTURE])
        query = select(jobs).where(jobs.c.study_id == study_id, is_file)
        return {row.name: Job.of(row) for row in self.db.rows(query.order_by(jobs.c.name))}

    def ask_for(self, job: JobId) -> Job | None:
        """Return a job, which is added if it is new. Return None if its study is gone."""
        query = select(jobs).where(_is(job))
        if row := self.db.row(query):
            return Job.of(row)
        with self.db.transaction() as connection:
            if not _lock_study(connection, job.study_id):
                return None
            if not connection.execute(query).first():
                add_job(connection, self.db, job, wanted=True)
            return Job.of(connection.execute(query).one())

    def claim(self, job: JobId, holder: str) -> bool:
        """Take a queued job. Return False if it is finished, deleted or held by another worker."""
        taken = {"status": "running", "holder": holder, "attempts": jobs.c.attempts + 1}
        queued = update(jobs).where(_is(job), jobs.c.status == "queued")
        return bool(self.db.change(queued.values(**taken, held_until=self._lease_end())))

    def renew(self, job: JobId, holder: str, stage: str | None = None) -> None:
        """Extend the lease, and record the stage that the job has reached."""
        values = {"held_until": self._lease_end(), "stage": stage or jobs.c.stage}
        self.db.change(update(jobs).where(_held(job, holder)).values(values))

    def take_turn(self, job: JobId, holder: str, survey_id: str, stage: str) -> bool:
        """Enter a stage, unless another reading of the survey is in it. `renew` leaves it again."""
        others = (
            select(jobs.c.name)
            .select_from(WITH_STATUS)
            .where(
                studies.c.survey_id == survey_id, jobs.c.status == "running", jobs.c.stage == stage
            )
        )
        with self.db.transaction(lock=survey_id) as connection:
            if connection.execute(others.limit(1)).first():
                return False
            connection.execute(update(jobs).where(_held(job, holder)).values(stage=stage))
        return True

    def finish(
        self,
        job: JobId,
        holder: str,
        *,
        result: str | None = None,
        files: Iterable[str] = (),
        made: Container[str] = (),
    ) -> bool:
        """Mark it done. The result and the jobs of its files appear in the same instant.

        Those of the files that are `made` have been written already, and are not queued.
        """
        done = update(jobs).where(_held(job, holder)).values(status="done", error=None, **_RELEASED)
        with self.db.transaction() as connection:
            _lock_study(connection, job.study_id)
            if not connection.execute(done).rowcount:
                return False
            if result is not None:
                study = studies.c.id == job.study_id
                connection.execute(update(studies).where(study).values(result=result))
            for name in files:
                status: Status = "done" if name in made else "queued"
                add_job(connection, self.db, JobId(job.study_id, name), wanted=False, status=status)
        return True

    def fail(self, job: JobId, holder: str, error: ShadelineError) -> bool:
        """Fail a job for good, since another try would end the same way."""
        return self._release(_held(job, holder), error, status="failed")

    def retry(self, job: JobId, holder: str, error: ShadelineError) -> bool:
        """Queue it again, or fail it with `error` if that was its last try."""
        return self._retry(_held(job, holder), error)

    def postpone(self, job: JobId, holder: str, error: ShadelineError) -> bool:
        """Queue it for later without using up a try, since the fault was not the job's."""
        values = {"status": "queued", "attempts": jobs.c.attempts - 1, "sent_at": self.db.now}
        return self._release(_held(job, holder), error, **values)

    def defer(self, job: JobId, holder: str, error: ShadelineError, seconds: float) -> bool:
        """As `postpone`, but no worker is sent the job until `seconds` have passed."""
        values = {"status": "queued", "attempts": jobs.c.attempts - 1, "sent_at": None}
        return self._release(_held(job, holder), error, **values, held_until=self.db.now + seconds)

    def retry_abandoned(self, error: ShadelineError) -> list[JobId]:
        """Take back the jobs whose leases have run out."""
        lapsed = and_(jobs.c.status == "running", jobs.c.held_until < self.db.now)
        return [job for job in self._ids(lapsed) if self._retry(and_(_is(job), lapsed), error)]

    def want(self, job: JobId) -> None:
        """Have a file made now, rather than when the workers are idle."""
        self.db.change(update(jobs).where(_is(job)).values(wanted=True))

    def want_a_file_if_idle(self, *, quiet_seconds: float) -> None:
        """If no job is waiting or running, ask for one file that nobody has asked for yet.

        It waits for `quiet_seconds` after a result, when the next revision is most likely.
        """
        busy = select(jobs.c.name).where((jobs.c.status == "running") | self._waiting())
        is_old_enough = jobs.c.created_at <= self.db.now - quiet_seconds
        spare = select(*jobs.c["study_id", "name"], is_old_enough)
        # Hardly any of a reading's own files are ever asked for.
        is_reading = select(studies.c.id).where(
            studies.c.id == jobs.c.study_id, studies.c.survey_id.is_not(None)
        )
        spare = spare.where(jobs.c.status == "queued", ~jobs.c.wanted, ~is_reading.exists())
        newest = spare.where(~busy.correlate(None).exists()).order_by(jobs.c.created_at.desc())
        if (row := self.db.row(newest.limit(1))) and row[-1]:
            self.want(JobId(row.study_id, row.name))

    def count_waiting(self) -> int:
        return self.db.rows(select(func.count()).where(self._waiting()))[0][0]

    def take_to_send(self, *, resend_after: float | None = None) -> list[JobId]:
        """Mark as sent, and return, the waiting jobs that were not sent within `resend_after`."""
        due: ColumnElement[bool] = jobs.c.sent_at.is_(None)
        if resend_after is not None:
            due |= jobs.c.sent_at <= self.db.now - resend_after
        found = self._ids(and_(self._waiting(), due))
        if not found:
            return []
        key = jobs.c.study_id, jobs.c.name
        mark = update(jobs).where(tuple_(*key).in_(found), self._waiting(), due).returning(*key)
        with self.db.transaction(lock="sending") as connection:
            taken = {JobId(*row) for row in connection.execute(mark.values(sent_at=self.db.now))}
        return [job for job in found if job in taken]

    def counts(self) -> dict[str, int]:
        """How many studies have each status."""
        query = select(jobs.c.status, func.count()).where(jobs.c.name == RESULT)
        return {row[0]: row[1] for row in self.db.rows(query.group_by(jobs.c.status))}

    def longest_wait(self) -> float:
        """Seconds since the oldest queued study was accepted."""
        age = self.db.now - func.min(jobs.c.created_at)
        return self.db.rows(select(age).where(self._waiting(), jobs.c.name == RESULT))[0][0] or 0.0

    def _waiting(self) -> ColumnElement[bool]:
        is_due = jobs.c.held_until.is_(None) | (jobs.c.held_until <= self.db.now)
        return and_(jobs.c.status == "queued", jobs.c.wanted, is_due)

    def _lease_end(self) -> ColumnElement[float]:
        return self.db.now + self.lease_seconds

    def _ids(self, condition: ColumnElement[bool]) -> list[JobId]:
        query = select(*jobs.c["study_id", "name"]).where(condition).order_by(jobs.c.created_at)
        return [JobId(*row) for row in self.db.rows(query.limit(5000))]

    def _retry(self, condition: ColumnElement[bool], error: ShadelineError) -> bool:
        status = case((jobs.c.attempts >= self.max_attempts, "failed"), else_="queued")
        return self._release(condition, error, status=status, sent_at=None)

    def _release(
        self, condition: ColumnElement[bool], error: ShadelineError, **values: Any
    ) -> bool:
        statement = (
            update(jobs).where(condition).values(error=pack_error(error), **_RELEASED | values)
        )
        return bool(self.db.change(statement))
