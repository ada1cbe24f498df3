"""Adding, finding and deleting studies, so that their rows and files always agree.

Files are written before their row and removed after it. In between, their folder is listed in
`discards`, where the sweeper finds it if this process dies.
"""

import hashlib
import json
import secrets
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from sqlalchemy import Connection, and_, delete, func, insert, select, tuple_

from horizon.errors import ShadelineError
from worker.failures import StoreFull, StoreUnavailable
from worker.schemas.uploads import Uploads
from worker.storage.database import Database
from worker.storage.files import Files
from worker.storage.jobs import RESULT, Job, JobId, add_job
from worker.storage.records import Record, by_slot, folded, output_folder, upload_folder
from worker.storage.tables import discards, jobs, studies

#: How long writing a study's uploads may take before they count as abandoned.
_WRITING_SECONDS = 900
_RECORD_COLUMNS = [studies.c[field.name] for field in fields(Record)]
_WITH_STATUS = studies.join(jobs, and_(jobs.c.study_id == studies.c.id, jobs.c.name == RESULT))
_NEWEST_FIRST = studies.c.created_at.desc(), studies.c.id.desc()


@dataclass(frozen=True)
class Submission:
    """Who asks for a study, with their idempotency key and their limit of unfinished studies."""

    owner: str
    retry_key: str | None = None
    queue_limit: int | None = None


def no_such_study() -> ShadelineError:
    return ShadelineError("study_not_found", "There is no such study. Check its id, and your key.")


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def _record_of(row: Any) -> Record:
    return Record(*row[: len(_RECORD_COLUMNS)])


@dataclass(frozen=True)
class Studies:
    """The stored studies. A study and its revisions, which share their uploads, are a family.

    `linger_seconds` is how long a worker may go on writing for a study that was deleted.
    """

    db: Database
    files: Files
    linger_seconds: float

    def add(self, submission: Submission, given: dict[str, Any], uploads: Uploads) -> str:
        """Store the uploads and queue the study. Return its id, or that of the study it repeats."""
        slots = by_slot(uploads)
        names = {slot: file.name for slot, file in slots.items()}
        contents = [hashlib.sha256(file.data).hexdigest() for file in slots.values()]
        fingerprint = _digest(given, names, contents)
        study_id = secrets.token_hex(16)
        folder = upload_folder(study_id)
        record = Record(study_id, submission.owner, time.time(), None, given, folder, names)
        with self.db.transaction() as connection:
            if earlier := _admit(connection, submission, fingerprint):
                return earlier
            self._discard(connection, folder, _WRITING_SECONDS)
        try:
            for slot, file in slots.items():
                self.files.write(f"{folder}/{slot}", file.data)
            with self.db.transaction(lock=submission.owner) as connection:
                if earlier := _admit(connection, submission, fingerprint):
                    return earlier
                # With a minute to spare, the sweeper cannot be about to remove the folder.
                intact = discards.c.folder == folder, discards.c.due_at > self.db.now + 60
                if not connection.execute(delete(discards).where(*intact)).rowcount:
                    raise StoreUnavailable("storage")
                return self._insert(connection, record, submission, fingerprint)
        finally:
            # A commit that seemed to fail may have gone through, so the database decides.
            with suppress(StoreUnavailable):
                self.remove_if_discarded(folder)

    def add_revision(self, submission: Submission, parent: Record, given: dict[str, Any]) -> str:
        """Queue a study that has `given` as its fields, and shares the parent's uploads."""
        fingerprint = _digest(given, parent.id)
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
            return self._insert(connection, record, submission, fingerprint)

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
        query = query.select_from(_WITH_STATUS).where(studies.c.owner == owner)
        if before:
            query = query.where(tuple_(studies.c.created_at, studies.c.id) < before)
        query = query.order_by(*_NEWEST_FIRST).limit(limit)
        return [(_record_of(row), Job.of(row)) for row in self.db.rows(query)]

    def family(self, owner: str, study_id: str, *, limit: int | None = None) -> list[Record]:
        """A study and all its revisions, newest first. `study_id` may be that of any of them."""
        named = studies.alias()
        its_folder = select(named.c.upload_folder).where(named.c.id == study_id).scalar_subquery()
        related = studies.c.upload_folder == func.coalesce(its_folder, upload_folder(study_id))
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
            tuple_(later.c.created_at, later.c.id) > tuple_(studies.c.created_at, studies.c.id),
        )
        words = folded(search).split()
        query = select(*_RECORD_COLUMNS).where(
            studies.c.owner == owner,
            ~is_superseded.exists(),
            *(studies.c.search_text.contains(word, autoescape=True) for word in words),
        )
        rows = self.db.rows(query.order_by(*_NEWEST_FIRST).offset(skip).limit(limit))
        return [_record_of(row) for row in rows]

    def older_than(self, seconds: float) -> list[Record]:
        """Up to 200 finished studies that were accepted more than `seconds` ago."""
        old = studies.c.created_at < self.db.now - seconds, jobs.c.status.in_(["done", "failed"])
        query = select(*_RECORD_COLUMNS).select_from(_WITH_STATUS).where(*old).limit(200)
        return [_record_of(row) for row in self.db.rows(query)]

    def delete(self, record: Record) -> None:
        """Delete a study and its files. The uploads go with the last study that shares them."""
        try:
            folders = self._delete_rows(record)
        except StoreFull:  # Removing the files first makes room for the database to change.
            with self.db.transaction(lock=record.owner) as connection:
                for folder in _own_folders(connection, record):
                    self.files.remove(folder)
            folders = self._delete_rows(record)
        self.db.erase_deleted()
        with suppress(StoreUnavailable):  # The sweeper tries again.
            for folder in folders:
                self.files.remove(folder)

    def remove_if_discarded(self, folder: str) -> None:
        if self.db.row(select(discards).where(discards.c.folder == folder).with_for_update()):
            self.files.remove(folder)

    def remove_discarded(self) -> None:
        """Remove the discarded folders that nobody can still be writing to."""
        for row in self.db.rows(select(discards).where(discards.c.due_at <= self.db.now)):
            self.files.remove(row.folder)
            self.db.change(delete(discards).where(discards.c.folder == row.folder))

    def _delete_rows(self, record: Record) -> list[str]:
        """Delete a study's rows, and return the folders that are left with no owner."""
        with self.db.transaction(lock=record.owner) as connection:
            if not connection.execute(delete(studies).where(studies.c.id == record.id)).rowcount:
                return []
            folders = _own_folders(connection, record)
            for folder in folders:
                self._discard(connection, folder, self.linger_seconds)
        return folders

    def _discard(self, connection: Connection, folder: str, seconds: float) -> None:
        connection.execute(insert(discards).values(folder=folder, due_at=self.db.now + seconds))

    def _insert(
        self, connection: Connection, record: Record, submission: Submission, fingerprint: str
    ) -> str:
        retry_key = submission.retry_key and _digest(submission.retry_key)
        row = asdict(record) | {"retry_key": retry_key, "fingerprint": fingerprint}
        connection.execute(insert(studies).values(**row, search_text=record.search_text))
        add_job(connection, self.db, JobId(record.id, RESULT), wanted=True)
        return record.id


def _own_folders(connection: Connection, record: Record) -> list[str]:
    others = studies.c.upload_folder == record.upload_folder, studies.c.id != record.id
    is_shared = connection.scalar(select(studies.c.id).where(*others).limit(1))
    return [output_folder(record.id), *([] if is_shared else [record.upload_folder])]


def _admit(connection: Connection, submission: Submission, fingerprint: str) -> str | None:
    """The id of the study that this one repeats, or None if it is new and there is room."""
    own = studies.c.owner == submission.owner
    if submission.retry_key:
        same_key = studies.c.retry_key == _digest(submission.retry_key)
        query = select(*studies.c["id", "fingerprint"]).where(own, same_key)
        if earlier := connection.execute(query).first():
            if earlier.fingerprint != fingerprint:
                message = "This Idempotency-Key came with another study. Give each study its own."
                raise ShadelineError("idempotency_key_reused", message, "Idempotency-Key")
            return earlier.id
    if submission.queue_limit:
        unfinished = jobs.c.status.in_(["queued", "running"]), jobs.c.wanted
        count = select(func.count()).select_from(_WITH_STATUS).where(own, *unfinished)
        if connection.execute(count).scalar_one() >= submission.queue_limit:
            message = (
                f"This key has {submission.queue_limit} unfinished studies, which is its limit. "
                "Send this one again when some are done."
            )
            raise ShadelineError("queue_full", message)
    return None


def family_id(record: Record) -> str:
    """The first study's id. It names the family even after that study is deleted."""
    return record.upload_folder.removeprefix(upload_folder(""))
