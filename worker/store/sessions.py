"""Browsers that have signed in with a key. Only a digest of each one's token is kept."""

import secrets
from dataclasses import dataclass

from sqlalchemy import delete, insert, select

from worker.store.database import Database
from worker.store.keys import digest_of
from worker.store.tables import api_keys, sessions

SESSION_SECONDS = 30 * 86_400


def new_token() -> str:
    return secrets.token_urlsafe(32)


@dataclass(frozen=True)
class Sessions:
    db: Database

    def open(self, key_id: str) -> str:
        """Gives the token for the browser to present."""
        token = new_token()
        row = {"digest": digest_of(token), "key_id": key_id}
        with self.db.transaction() as connection:
            connection.execute(delete(sessions).where(sessions.c.ends_at <= self.db.now))
            connection.execute(
                insert(sessions).values(**row, ends_at=self.db.now + SESSION_SECONDS)
            )
        return token

    def key_of(self, token: str) -> str | None:
        """The key's id, unless the session has ended or the key was revoked."""
        is_live = sessions.c.ends_at > self.db.now, api_keys.c.revoked_at.is_(None)
        query = select(sessions.c.key_id).join(api_keys)
        row = self.db.row(query.where(sessions.c.digest == digest_of(token), *is_live))
        return row.key_id if row else None

    def close(self, token: str) -> None:
        self.db.change(delete(sessions).where(sessions.c.digest == digest_of(token)))
