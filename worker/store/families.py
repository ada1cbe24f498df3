"""A study together with its revisions: all those that share one folder of uploads."""

from dataclasses import dataclass

from sqlalchemy import func, select, tuple_

from worker.store.database import Database
from worker.store.records import Record, folded, upload_folder
from worker.store.studies import RECORD_COLUMNS, no_such_study, record_of
from worker.store.tables import studies

_NEWEST_FIRST = studies.c.created_at.desc(), studies.c.id.desc()


def family_id(record: Record) -> str:
    """The first study's id. It names the family even after that study is deleted."""
    return record.upload_folder.removeprefix(upload_folder(""))


@dataclass(frozen=True)
class Families:
    db: Database

    def members(self, owner: str, study_id: str, *, limit: int | None = None) -> list[Record]:
        """Newest first. `study_id` is the family's or any member's."""
        named = studies.alias()
        its_folder = select(named.c.upload_folder).where(named.c.id == study_id).scalar_subquery()
        related = studies.c.upload_folder == func.coalesce(its_folder, upload_folder(study_id))
        query = select(*RECORD_COLUMNS, studies.c.owner == owner).where(related)
        rows = self.db.rows(query.order_by(*_NEWEST_FIRST).limit(limit))
        # Filtering by owner in SQL would tempt the planner to walk all of the owner's studies.
        if not rows or not all(row[-1] for row in rows):
            raise no_such_study()
        return [record_of(row) for row in rows]

    def latest(self, owner: str, *, search: str, skip: int, limit: int) -> list[Record]:
        """Each family's last revision, newest first, where its names hold every word sought."""
        later = studies.alias()
        is_superseded = select(later.c.id).where(
            later.c.upload_folder == studies.c.upload_folder,
            tuple_(later.c.created_at, later.c.id) > tuple_(studies.c.created_at, studies.c.id),
        )
        words = folded(search).split()
        query = select(*RECORD_COLUMNS).where(
            studies.c.owner == owner,
            ~is_superseded.exists(),
            *(studies.c.search_text.contains(word, autoescape=True) for word in words),
        )
        rows = self.db.rows(query.order_by(*_NEWEST_FIRST).offset(skip).limit(limit))
        return [record_of(row) for row in rows]
