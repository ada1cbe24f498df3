"""The files of a form that is not yet a study, kept so that a mistake costs no second upload."""

import json
import secrets
from dataclasses import dataclass

from sqlalchemy import delete, insert, select

from worker.schemas.uploads import Upload, Uploads
from worker.storage.database import Database
from worker.storage.files import Files
from worker.storage.keys import digest_of
from worker.storage.records import by_slot, from_slots
from worker.storage.tables import discards

_KEPT_SECONDS = 2 * 3600
_NAMES = "names.json"


def _folder(owner: str, token: str) -> str:
    """Named by a digest, so that a token is of no use to another owner and is never a path."""
    return f"drafts/{digest_of(json.dumps([owner, token]))}"


@dataclass(frozen=True)
class Drafts:
    """Each draft is marked as discarded from the start, so the sweeper removes it in time."""

    db: Database
    files: Files

    def keep(self, owner: str, uploads: Uploads) -> str:
        """Store a form's files, and return the draft's token."""
        token, slots = secrets.token_hex(16), by_slot(uploads)
        folder = _folder(owner, token)
        self.db.change(insert(discards).values(folder=folder, due_at=self.db.now + _KEPT_SECONDS))
        for slot, file in slots.items():
            self.files.write(f"{folder}/{slot}", file.data)
        names = {slot: file.name for slot, file in slots.items()}
        self.files.write(f"{folder}/{_NAMES}", json.dumps(names).encode())
        return token

    def load(self, owner: str, token: str) -> Uploads | None:
        folder = _folder(owner, token)
        is_kept = discards.c.folder == folder, discards.c.due_at > self.db.now
        if not self.db.row(select(discards).where(*is_kept)):
            return None
        slots = {}
        for slot, name in json.loads(self.files.read(f"{folder}/{_NAMES}") or "{}").items():
            if (data := self.files.read(f"{folder}/{slot}")) is None:
                return None
            slots[slot] = Upload(name, data)
        return from_slots(slots) if slots else None

    def drop(self, owner: str, token: str) -> None:
        if token:
            folder = _folder(owner, token)
            self.files.remove(folder)
            self.db.change(delete(discards).where(discards.c.folder == folder))
