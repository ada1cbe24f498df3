"""Adding, finding and deleting studies."""

import hashlib
import secrets
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select, tuple_

from horizon.errors import ShadelineError
from horizon.text import Text
from worker.failures import StoreFull
from worker.schemas.uploads import Uploads
from worker.storage.database import Database
from worker.storage.folders import Folders
from worker.storage.jobs import RESULT, WITH_STATUS, Job, JobId, add_job
from worker.storage.records import (
    Record,
    by_slot,
    folded,
    output_folder,
    report_folder,
    upload_folder,
)
from worker.storage.submissions import Submission, fingerprint_of
from worker.storage.tables import jobs, studies

_RECORD_COLUMNS = [studies.c[field.name] for field in fields(Record)]
_IS_LISTED = studies.c.survey_id.is_(None)
_NEWEST_FIRST = studies.c.created_at.desc(), studies.c.id.desc()


def no_such_study() -> ShadelineError:
    return ShadelineError(
        "study_not_found", Text("There is no such study. Check its id, and your key.")
    )


def _record_of(row: Any) -> Record:
    return Record(*row[: len(_RECORD_COLUMNS)])


@dataclass(frozen=True)
class Studies:
    """The stored studies. A study and its revisions, which share their uploads, are a family.

    The readings of surveys are studies too, but are left out of the lists.
    """

    db: Database
    folders: Folders

    def add(self, submission: Submission, given: dict[str, Any], uploads: Uploads) -> str:
        """Store the uploads and queue the study. Return its id, or that of the study it repeats."""
        slots = by_slot(uploads)
        names = {slot: file.name for slot, file in slots.items()}
        contents = [hashlib.sha256(file.data).hexdigest() for file in slots.values()]
        fingerprint = fingerprint_of(given, names, contents)
        study_id = secrets.token_hex(16)
        folder = upload_folder(study_id)
        record = Record(study_id, submission.owner, time.time(), None, given, folder, names)
        with self.db.transaction() as connection:
            if earlier := _admit(connection, submission, fingerprint):
                return earlier
        files = {f"{folder}/{slot}": file.data for slot, file in slots.items()}
        with (
            self.folders.writing([folder], files),
            self.db.transaction(lock=submission.owner) as connection,
        ):
            if earlier := _admit(connection, submission, fingerprint):
                return earlier
            self.folders.keep(connection, [folder])
            return self.insert(connection, record, submission.marks(fingerprint))

    def add_revision(self, submission: Submission, parent: Record, given: dict[str, Any]) -> str:
        """Queue a study that has `given` as its fields, and shares the parent's uploads."""
        fingerprint = fingerprint_of(given, parent.id)
        record = replace(
            parent,
            id=secrets.token_hex(16),
            created_at=time.time(),
            revision_of=parent.id,
            fields=given,
        )
        with self.db.transaction(lock=submission.owner) as connection:
            if earlier := _admit(connection, submission, fingerprint):
                return earlier
            if not connection.scalar(select(studies.c.id).where(studies.c.id == parent.id)):
                raise no_such_study()
            self.outdate_report(connection, parent.survey_id)
            return self.insert(connection, record, submission.marks(fingerprint))

    def find(self, study_id: str) -> Record | None:
        """Any owner's study. A caller's request must go through `get`."""
        row = self.db.row(select(*_RECORD_COLUMNS).where(studies.c.id == study_id))
        return _record_of(row) if row else None

    def get(self, owner: str, study_id: str) -> Record:
        """An owner's study. Another owner's is refused exactly as one that does not exist."""
        record = self.find(study_id)
        if record is None or record.owner != owner:
            raise no_such_study()
        return record

    def result(self, study_id: str) -> str | None:
        """The result as the JSON text that was stored, if the study is done."""
        row = self.db.row(select(studies.c.result).where(studies.c.id == study_id))
        return row.result if row else None

    def page(
        self, owner: str, *, limit: int, before: tuple[float, str] | None = None
    ) -> list[tuple[Record, Job]]:
        """An owner's studies, newest first, after the one whose time and id are `before`."""
        query = select(*_RECORD_COLUMNS, *jobs.c["status", "stage", "error", "wanted"])
        query = query.select_from(WITH_STATUS).where(studies.c.owner == owner, _IS_LISTED)
        if before:
            query = query.where(tuple_(studies.c.created_at, studies.c.id) < before)
        query = query.order_by(*_NEWEST_FIRST).limit(limit)
        return [(_record_of(row), Job.of(row)) for row in self.db.rows(query)]

    def family(self, owner: str, study_id: str, *, limit: int | None = None) -> list[Record]:
        """A study and all its revisions, newest first. `study_id` may be that of any of them."""
        named = self.find(study_id)
        of_reading = studies.c.reading_id == (named.reading_id if named else study_id)
        folder = named.upload_folder if named else upload_folder(study_id)
        # A reading may share its uploads with the study that it was taken from, but is no revision.
        on_its_own = (studies.c.upload_folder == folder) & studies.c.reading_id.is_(None)
        related = (
            (of_reading if named.reading_id else on_its_own) if named else of_reading | on_its_own
        )
        query = select(*_RECORD_COLUMNS, studies.c.owner == owner).where(related)
        rows = self.db.rows(query.order_by(*_NEWEST_FIRST).limit(limit))
        # Filtering by owner in SQL would make the planner scan all of the owner's studies.
        if not rows or not all(row[-1] for row in rows):
            raise no_such_study()
        return [_record_of(row) for row in rows]

    def latest(self, owner: str, *, search: str, skip: int, limit: int) -> list[Record]:
        """Each family's last revision, newest first, if its names hold every word of `search`."""
        later = studies.alias()
        is_superseded = select(later.c.id).where(
            later.c.upload_folder == studies.c.upload_folder,
            later.c.survey_id.is_(None),
            tuple_(later.c.created_at, later.c.id) > tuple_(studies.c.created_at, studies.c.id),
        )
        words = folded(search).split()
        query = select(*_RECORD_COLUMNS).where(
            studies.c.owner == owner,
            _IS_LISTED,
            ~is_superseded.exists(),
            *(studies.c.search_text.contains(word, autoescape=True) for word in words),
        )
        rows = self.db.rows(query.order_by(*_NEWEST_FIRST).offset(skip).limit(limit))
        return [_record_of(row) for row in rows]

    def older_than(self, seconds: float) -> list[Record]:
        """Up to 200 finished studies that were accepted more than `seconds` ago."""
        old = studies.c.created_at < self.db.now - seconds, jobs.c.status.in_(["done", "failed"])
        query = select(*_RECORD_COLUMNS).select_from(WITH_STATUS).where(*old, _IS_LISTED).limit(200)
        return [_record_of(row) for row in self.db.rows(query)]

    def delete(self, record: Record) -> None:
        """Delete a study and its files. The uploads go with the last study that shares them."""
        which = studies.c.id == record.id

        def delete_rows(connection: Connection) -> list[str]:
            folders = self.delete_rows(connection, which)
            return [*folders, *self.outdate_report(connection, record.survey_id)]

        self.delete_with(record.owner, which, delete_rows)

    def delete_with(
        self, owner: str, which: ColumnElement[bool], delete_rows: Callable[[Connection], list[str]]
    ) -> None:
        """Run a deletion that takes the studies `which`, and remove the folders that it returns."""
        try:
            with self.db.transaction(lock=owner) as connection:
                folders = delete_rows(connection)
        except StoreFull:  # Removing the files first makes room for the database to change.
            with self.db.transaction(lock=owner) as connection:
                for folder in _own_folders(connection, which):
                    self.folders.files.remove(folder)
                folders = delete_rows(connection)
        self.folders.remove(folders)

    def delete_rows(self, connection: Connection, which: ColumnElement[bool]) -> list[str]:
        """Delete studies with their jobs. Their folders are discarded and returned."""
        folders = _own_folders(connection, which)
        ids = connection.scalars(delete(studies).where(which).returning(studies.c.id)).all()
        for batch in (ids[start : start + 1000] for start in range(0, len(ids), 1000)):
            connection.execute(delete(jobs).where(jobs.c.study_id.in_(batch)))
        self.folders.discard(connection, folders)
        return folders

    def outdate_report(self, connection: Connection, survey_id: str | None) -> list[str]:
        """Drop the report of a survey that changes. Its folder is discarded and returned."""
        if survey_id is None:
            return []
        dropped = delete(jobs).where(jobs.c.study_id == survey_id).returning(jobs.c.name)
        folders = [report_folder(survey_id, name) for name in connection.scalars(dropped).all()]
        self.folders.discard(connection, folders)
        return folders

    def insert(self, connection: Connection, record: Record, marks: dict[str, Any]) -> str:
        """Add a study whose files are written, and queue it. `marks` come from its `Submission`."""
        row = asdict(record) | marks
        connection.execute(insert(studies).values(**row, search_text=record.search_text))
        add_job(connection, self.db, JobId(record.id, RESULT), wanted=True)
        return record.id


def _own_folders(connection: Connection, which: ColumnElement[bool]) -> list[str]:
    """The folders that only these studies use."""
    rows = connection.execute(select(*studies.c["id", "upload_folder"]).where(which)).all()
    counts = Counter(row.upload_folder for row in rows)
    users = select(studies.c.upload_folder, func.count()).group_by(studies.c.upload_folder)
    every = connection.execute(users.where(studies.c.upload_folder.in_(list(counts)))).all()
    unshared = [folder for folder, count in every if count == counts[folder]]
    return [*(output_folder(row.id) for row in rows), *unshared]


def _admit(connection: Connection, submission: Submission, fingerprint: str) -> str | None:
    """The id of the study that this one repeats, or None if it is new and there is room."""
    own = studies.c.owner == submission.owner
    if earlier := submission.repeats(connection, studies, own, fingerprint):
        return earlier
    submission.require_room(connection)
    return None


def family_id(record: Record) -> str:
    """The first study's id, or a reading's. It names the family after any of them is deleted."""
    return record.reading_id or record.upload_folder.removeprefix(upload_folder(""))
