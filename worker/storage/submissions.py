"""What is asked of every new study, survey and reading: is it a repeat, and is there room?"""

import hashlib
import json
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, Table, func, select

from horizon.errors import ShadelineError
from horizon.text import Text
from worker.storage.jobs import WITH_STATUS
from worker.storage.tables import jobs, studies


def fingerprint_of(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Submission:
    """Who asks, with their idempotency key and their limit of unfinished studies."""

    owner: str
    retry_key: str | None = None
    queue_limit: int | None = None

    def marks(self, fingerprint: str) -> dict[str, str | None]:
        """The columns by which `repeats` knows a row again."""
        key = self.retry_key and fingerprint_of(self.retry_key)
        return {"retry_key": key, "fingerprint": fingerprint}

    def repeats(
        self, connection: Connection, table: Table, among: ColumnElement[bool], fingerprint: str
    ) -> str | None:
        """The id of the row that came with this key before, if one did."""
        if not self.retry_key:
            return None
        same_key = table.c.retry_key == fingerprint_of(self.retry_key)
        query = select(*table.c["id", "fingerprint"]).where(among, same_key)
        earlier = connection.execute(query).first()
        if earlier and earlier.fingerprint != fingerprint:
            message = Text("This Idempotency-Key came with another request. Give each its own.")
            raise ShadelineError("idempotency_key_reused", message, "Idempotency-Key")
        return earlier.id if earlier else None

    def require_room(self, connection: Connection, wanted: int = 1) -> None:
        """Refuse `wanted` more studies if they pass the limit. An idle key may send any survey."""
        if not (self.queue_limit and wanted):
            return
        unfinished = jobs.c.status.in_(["queued", "running"]), jobs.c.wanted
        own = select(func.count()).select_from(WITH_STATUS).where(studies.c.owner == self.owner)
        count = connection.execute(own.where(*unfinished)).scalar_one()
        if count and count + wanted > self.queue_limit:
            message = Text(
                "This key may have {limit} unfinished studies, and has {count}. Send this again "
                "when some are done.",
                limit=self.queue_limit,
                count=count,
            )
            raise ShadelineError("queue_full", message)
