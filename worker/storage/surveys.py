"""Adding, finding, changing and deleting surveys.

Each reading is a study that belongs to its survey, and the survey follows its latest revision.
"""

import hashlib
import secrets
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, delete, func, insert, select, tuple_, update

from horizon.errors import ShadelineError
from horizon.text import Text
from worker.schemas.survey_request import check_size
from worker.schemas.uploads import Upload, Uploads
from worker.storage.database import Database
from worker.storage.folders import Folders
from worker.storage.jobs import REPORT, WITH_STATUS, Job, JobId, add_job
from worker.storage.notices import pack_error, unpack_error
from worker.storage.records import Record, by_slot, folded, survey_folder, upload_folder
from worker.storage.studies import Studies, no_such_study
from worker.storage.submissions import Submission, fingerprint_of
from worker.storage.tables import jobs, readings, studies, surveys

#: One upload may serve several readings, and this bounds the copies that are stored of it.
_MAX_COPIED_BYTES = 1_000_000_000


class SharedFile(NamedTuple):
    """A file in a survey's own folder, such as its weather: the user's name, and its content's."""

    name: str
    digest: str

    @classmethod
    def of(cls, upload: Upload) -> "SharedFile":
        return cls(upload.name, hashlib.sha256(upload.data).hexdigest())

    def path(self, survey_id: str) -> str:
        return f"{survey_folder(survey_id)}/files/{self.digest}"


@dataclass(frozen=True)
class SurveyRecord:
    """A stored survey. `fields` lack the readings, and `files` has those that they name."""

    id: str
    owner: str
    created_at: float
    fields: dict[str, Any]
    files: dict[str, SharedFile]

    @property
    def logo(self) -> SharedFile | None:
        return self.files[key] if (key := self.fields.get("logo")) else None


@dataclass(frozen=True)
class NewReading:
    """A reading to store, or the `error` for which it has no study.

    Its files are its `uploads`, or else those of the study `source`, and the `shared` ones by slot.
    `copies` has those of the shared files that the survey's folder does not hold yet.
    `is_numbered` says that it was given no name, and has its number for one.
    """

    array: int
    name: str
    fields: dict[str, Any] = field(default_factory=dict)
    uploads: Uploads = field(default_factory=Uploads)
    source: Record | None = None
    shared: dict[str, SharedFile] = field(default_factory=dict)
    copies: tuple[Upload, ...] = ()
    error: ShadelineError | None = None
    is_numbered: bool = False


@dataclass(frozen=True)
class StoredReading:
    """A reading and the job of its latest study. One with no study has a failed job to say why."""

    id: str
    array: int
    name: str
    study_id: str | None
    job: Job


def no_such_survey() -> ShadelineError:
    message = Text("There is no such survey. Check its id, and your key.")
    return ShadelineError("survey_not_found", message)


def no_such_reading() -> ShadelineError:
    return ShadelineError("reading_not_found", Text("The survey has no such reading."))


_STUDY_DELETED = ShadelineError("study_deleted", Text("Its study was deleted."))
_COLUMNS = [surveys.c[each.name] for each in fields(SurveyRecord)]


def _survey_of(row: Any) -> SurveyRecord:
    record = SurveyRecord(*row)
    return replace(record, files={key: SharedFile(*file) for key, file in record.files.items()})


@dataclass(frozen=True)
class Surveys:
    db: Database
    folders: Folders
    studies: Studies

    def add(
        self,
        submission: Submission,
        given: dict[str, Any],
        files: Mapping[str, Upload],
        new: Sequence[NewReading],
    ) -> str:
        """Store a survey and queue its readings. Return its id, or that of the one it repeats."""
        shared = {key: SharedFile.of(file) for key, file in files.items()}
        survey = SurveyRecord(secrets.token_hex(16), submission.owner, time.time(), given, shared)
        batch = _Batch(survey, new, files.values())
        fingerprint = fingerprint_of(given, shared, batch.contents)

        def admit(connection: Connection) -> str | None:
            own = surveys.c.owner == survey.owner
            if earlier := submission.repeats(connection, surveys, own, fingerprint):
                return earlier
            submission.require_room(connection, len(batch.records))
            return None

        with self.db.transaction() as connection:
            if earlier := admit(connection):
                return earlier
        folders = [survey_folder(survey.id), *batch.folders]
        with (
            self.folders.writing(folders, batch.files),
            self.db.transaction(lock=survey.owner) as connection,
        ):
            if earlier := admit(connection):
                return earlier
            self.folders.keep(connection, folders)
            connection.execute(
                insert(surveys).values(**asdict(survey), **submission.marks(fingerprint))
            )
            for index, reading in enumerate(new):
                number = _next_number(connection, survey.id, reading.array)
                self._insert(connection, batch, index, secrets.token_hex(16), number)
        return survey.id

    def put_reading(
        self,
        submission: Submission,
        survey: SurveyRecord,
        new: NewReading,
        replaced: str | None = None,
    ) -> str:
        """Add a reading, or put it in place of the one with the id `replaced`. Return its id."""
        batch, own = _Batch(survey, [new]), readings.c.survey_id == survey.id
        fingerprint, discarded = fingerprint_of(batch.contents, replaced), []
        with (
            self.folders.writing(batch.folders, batch.files),
            self.db.transaction(lock=survey.owner) as connection,
        ):
            if earlier := submission.repeats(connection, readings, own, fingerprint):
                return earlier
            _check_unchanged(connection, survey)
            submission.require_room(connection)
            self.folders.keep(connection, batch.folders)
            if replaced:
                row = connection.execute(
                    delete(readings)
                    .where(own, readings.c.id == replaced)
                    .returning(readings.c.number)
                ).first()
                if row is None:
                    raise no_such_reading()
            count = connection.execute(select(func.count()).where(own)).scalar_one()
            check_size(1, count + 1)
            number = (
                row.number if replaced and row else _next_number(connection, survey.id, new.array)
            )
            reading_id = replaced or secrets.token_hex(16)
            # The new study comes first, since it may share the uploads of the one that it replaces.
            study_id = self._insert(connection, batch, 0, reading_id, number)
            connection.execute(
                update(readings)
                .where(readings.c.id == reading_id)
                .values(submission.marks(fingerprint))
            )
            earlier_studies = (studies.c.reading_id == reading_id) & (studies.c.id != study_id)
            discarded += self.studies.delete_rows(connection, earlier_studies)
            discarded += self.studies.outdate_report(connection, survey.id)
        if discarded:
            self.folders.remove(discarded)
        return reading_id

    def revise(
        self,
        submission: Submission,
        survey: SurveyRecord,
        revised: SurveyRecord,
        files: Sequence[Upload],
        seen: Sequence[StoredReading],
        followed: Sequence[Record],
        removed_array: int | None,
    ) -> None:
        """Store a survey's new fields and files together with its readings' new studies.

        `followed` are the latest studies of the readings `seen`, with their fields changed. They
        are stored as revisions of no study, so that undoing cannot part one from its array.
        """
        data = {SharedFile.of(file).path(survey.id): file.data for file in files}
        own = readings.c.survey_id == survey.id
        try:
            with (
                self.folders.writing([], data),
                self.db.transaction(lock=survey.owner) as connection,
            ):
                _check_unchanged(connection, survey)
                now = _latest(connection.execute(_reading_rows(survey.id)))
                if [each.study_id for each in now] != [each.study_id for each in seen]:
                    raise survey_changed()
                submission.require_room(connection, len(followed))
                changed = update(surveys).where(surveys.c.id == survey.id)
                connection.execute(changed.values(fields=revised.fields, files=revised.files))
                if removed_array is not None:
                    if any(each.array == removed_array for each in seen):
                        raise survey_changed()
                    later = update(readings).where(own, readings.c.array_index > removed_array)
                    connection.execute(later.values(array_index=readings.c.array_index - 1))
                for each in followed:
                    new = replace(
                        each, id=secrets.token_hex(16), created_at=time.time(), revision_of=None
                    )
                    self.studies.insert(connection, new, Submission(survey.owner).marks(""))
                discarded = self.studies.outdate_report(connection, survey.id)
        finally:  # It may have been deleted while its files were being written.
            self.folders.remove_if_discarded(survey_folder(survey.id))
        if discarded:
            self.folders.remove(discarded)

    def rename_reading(self, reading_id: str, name: str) -> None:
        self.db.change(
            update(readings).where(readings.c.id == reading_id).values(name=_storable(name))
        )

    def remove_reading(self, survey: SurveyRecord, reading_id: str) -> None:
        """Delete a reading with its studies and their files."""

        def delete_rows(connection: Connection) -> list[str]:
            named = readings.c.survey_id == survey.id, readings.c.id == reading_id
            if not connection.execute(delete(readings).where(*named)).rowcount:
                raise no_such_reading()
            folders = self.studies.delete_rows(connection, studies.c.reading_id == reading_id)
            return [*folders, *self.studies.outdate_report(connection, survey.id)]

        self.studies.delete_with(
            survey.owner,
            (studies.c.reading_id == reading_id) & (studies.c.survey_id == survey.id),
            delete_rows,
        )

    def delete(self, survey: SurveyRecord) -> None:
        """Delete a survey with its readings and all their files."""

        def delete_rows(connection: Connection) -> list[str]:
            if not connection.execute(delete(surveys).where(surveys.c.id == survey.id)).rowcount:
                return []
            folders = self.studies.delete_rows(connection, studies.c.survey_id == survey.id)
            folders += self.studies.outdate_report(connection, survey.id)
            self.folders.discard(connection, [survey_folder(survey.id)])
            return [*folders, survey_folder(survey.id)]

        self.studies.delete_with(survey.owner, studies.c.survey_id == survey.id, delete_rows)

    def find(self, survey_id: str) -> SurveyRecord | None:
        """Any owner's survey. A caller's request must go through `get`."""
        row = self.db.row(select(*_COLUMNS).where(surveys.c.id == survey_id))
        return _survey_of(row) if row else None

    def get(self, owner: str, survey_id: str) -> SurveyRecord:
        """An owner's survey. Another owner's is refused exactly as one that does not exist."""
        record = self.find(survey_id)
        if record is None or record.owner != owner:
            raise no_such_survey()
        return record

    def page(
        self, owner: str, *, limit: int, before: tuple[float, str] | None = None
    ) -> list[SurveyRecord]:
        """An owner's surveys, newest first, after the one whose time and id are `before`."""
        query = select(*_COLUMNS).where(surveys.c.owner == owner)
        if before:
            query = query.where(tuple_(surveys.c.created_at, surveys.c.id) < before)
        query = query.order_by(surveys.c.created_at.desc(), surveys.c.id.desc()).limit(limit)
        return list(map(_survey_of, self.db.rows(query)))

    def matching(self, owner: str, search: str) -> Iterator[SurveyRecord]:
        """An owner's surveys, newest first, whose names and address hold every word of `search`."""
        words, before = folded(search).split(), None
        while records := self.page(owner, limit=100, before=before):
            for each in records:
                report = each.fields.get("report") or {}
                names = each.fields.get("name"), report.get("customer"), report.get("address")
                text = folded(" ".join(filter(None, names)))
                if all(word in text for word in words):
                    yield each
            before = records[-1].created_at, records[-1].id

    def older_than(self, seconds: float) -> list[SurveyRecord]:
        """Up to 20 finished surveys to which nothing was added or changed for `seconds`."""
        since = self.db.now - seconds
        is_live = (studies.c.created_at >= since) | jobs.c.status.in_(["queued", "running"])
        live = (
            select(studies.c.id)
            .select_from(WITH_STATUS)
            .where(studies.c.survey_id == surveys.c.id, is_live)
        )
        query = select(*_COLUMNS).where(surveys.c.created_at < since, ~live.exists()).limit(20)
        return list(map(_survey_of, self.db.rows(query)))

    def readings(self, survey_id: str) -> list[StoredReading]:
        """A survey's readings in their order, as they all stood at one instant."""
        return _latest(self.db.rows(_reading_rows(survey_id)))

    def ask_for_report(self, survey: SurveyRecord) -> tuple[JobId, Job]:
        """The job of the survey's report as it now stands, which is added if there is none."""
        query = select(jobs).where(jobs.c.study_id == survey.id)
        if not (row := self.db.row(query)):
            with self.db.transaction(lock=survey.owner) as connection:
                if not connection.scalar(select(surveys.c.id).where(surveys.c.id == survey.id)):
                    raise no_such_survey()
                if not connection.execute(query).first():
                    # Each has a folder of its own, so an outdated one can be discarded for good.
                    job = JobId(survey.id, f"{REPORT}{secrets.token_hex(8)}")
                    add_job(connection, self.db, job, wanted=True)
                row = connection.execute(query).one()
        return JobId(survey.id, row.name), Job.of(row)

    def _insert(
        self, connection: Connection, batch: "_Batch", index: int, reading_id: str, number: int
    ) -> str | None:
        """Add a reading's row and its study, whose id is returned."""
        new = batch.readings[index]
        row = {"survey_id": batch.survey.id, "array_index": new.array, "number": number}
        error = pack_error(new.error) if new.error else None
        connection.execute(
            insert(readings).values(id=reading_id, **row, name=_storable(new.name), error=error)
        )
        if not (record := batch.records.get(index)):
            return None
        if new.source and not connection.scalar(
            select(studies.c.id).where(studies.c.id == new.source.id)
        ):
            raise no_such_study()
        return self.studies.insert(
            connection, replace(record, reading_id=reading_id), Submission(record.owner).marks("")
        )


def survey_changed() -> ShadelineError:
    return ShadelineError("survey_changed", Text("The survey has just been changed. Try again."))


def _check_unchanged(connection: Connection, survey: SurveyRecord) -> None:
    """Refuse what was worked out from fields that the survey no longer has."""
    stored = connection.scalar(select(surveys.c.fields).where(surveys.c.id == survey.id))
    if stored != survey.fields:
        raise survey_changed() if stored else no_such_survey()


def _reading_rows(survey_id: str) -> Select:
    """A row for each study of each reading, with its job, the oldest first."""
    joined = readings.outerjoin(WITH_STATUS, studies.c.reading_id == readings.c.id)
    own = *readings.c["id", "array_index", "name"], readings.c.error.label("refusal")
    query = select(*own, *jobs.c["study_id", "status", "stage", "error", "wanted"])
    order = *readings.c["array_index", "number"], *studies.c["created_at", "id"]
    return query.select_from(joined).where(readings.c.survey_id == survey_id).order_by(*order)


def _latest(rows: Iterable[Any]) -> list[StoredReading]:
    def job_of(row: Any) -> Job:
        error = unpack_error(row.refusal) if row.refusal else _STUDY_DELETED
        return Job.of(row) if row.study_id else Job("failed", None, error, True)

    latest = {row.id: row for row in rows}.values()
    return [StoredReading(r.id, r.array_index, r.name, r.study_id, job_of(r)) for r in latest]


def _storable(name: str) -> str:
    """PostgreSQL takes no NUL in text."""
    return name.replace("\0", "")


def _next_number(connection: Connection, survey_id: str, array: int) -> int:
    own = readings.c.survey_id == survey_id, readings.c.array_index == array
    return (connection.scalar(select(func.max(readings.c.number)).where(*own)) or 0) + 1


class _Batch:
    """New readings as the records of their studies, and the files and folders that they need.

    Readings with the very same uploads share one folder. `contents` tells one batch from another.
    """

    def __init__(
        self, survey: SurveyRecord, new: Sequence[NewReading], shared: Iterable[Upload] = ()
    ) -> None:
        self.survey, self.readings = survey, new
        self.records: dict[int, Record] = {}
        self.contents: list[Any] = []
        copies = (*shared, *(file for each in new for file in each.copies))
        self.files = {SharedFile.of(file).path(survey.id): file.data for file in copies}
        self._folders: dict[str, str] = {}
        self._described: dict[int, SharedFile] = {}
        for index, reading in enumerate(new):
            self._add(index, reading)
        distinct = {id(data): len(data) for data in self.files.values()}
        if sum(map(len, self.files.values())) - sum(distinct.values()) > _MAX_COPIED_BYTES:
            message = Text(
                "The readings name the same files so often that their copies would fill over 1 GB."
            )
            raise ShadelineError("file_too_large", message, "arrays")

    @property
    def folders(self) -> list[str]:
        return list(self._folders.values())

    def _add(self, index: int, new: NewReading) -> None:
        slots = by_slot(new.uploads)
        for file in slots.values():
            self._described[id(file)] = self._described.get(id(file)) or SharedFile.of(file)
        own = fingerprint_of({slot: self._described[id(file)] for slot, file in slots.items()})
        source = new.source and new.source.id
        # A name that was left to its default depends on the readings that came before.
        given = new.fields | {"name": None if new.is_numbered else new.name}
        self.contents.append(
            [new.array, given, own, source, new.shared, new.error and new.error.code]
        )
        if new.error:
            return
        study_id = secrets.token_hex(16)
        if new.source:
            folder, names = new.source.upload_folder, new.source.upload_names
        else:
            folder = self._folders.setdefault(own, upload_folder(study_id))
            names = {slot: file.name for slot, file in slots.items()}
            self.files |= {f"{folder}/{slot}": file.data for slot, file in slots.items()}
        self.records[index] = Record(
            id=study_id,
            owner=self.survey.owner,
            created_at=time.time(),
            revision_of=None,
            fields=new.fields,
            upload_folder=folder,
            upload_names=names | {slot: file.name for slot, file in new.shared.items()},
            survey_id=self.survey.id,
            shared_files={slot: file.path(self.survey.id) for slot, file in new.shared.items()},
        )
