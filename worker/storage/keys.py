"""API keys, and the browsers that have signed in with one. Only their digests are stored."""

import hashlib
import secrets
from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import case, delete, insert, select, update

from worker.storage.database import Database
from worker.storage.tables import api_keys, sessions

_MINUTE = 60
SESSION_SECONDS = 30 * 86_400


@dataclass(frozen=True)
class Key:
    id: str
    name: str
    created_at: float
    revoked_at: float | None


def digest_of(secret: str) -> str:
    # A secret holds 256 random bits, so a slow or salted hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()


@dataclass(frozen=True)
class Keys:
    db: Database

    def create(self, name: str) -> tuple[str, str]:
        """Make a key, and return its id and its secret, which is not kept."""
        key_id, secret = secrets.token_hex(6), f"shl_{secrets.token_urlsafe(32)}"
        row = {"id": key_id, "name": name, "digest": digest_of(secret), "created_at": self.db.now}
        self.db.change(insert(api_keys).values(**row, minute_from=0, requests=0))
        return key_id, secret

    def all(self) -> Sequence[Key]:
        """Every key, oldest first, including the revoked ones."""
        query = select(*api_keys.c["id", "name", "created_at", "revoked_at"])
        return [Key(*row) for row in self.db.rows(query.order_by(api_keys.c.created_at))]

    def any_ever_made(self) -> bool:
        return self.db.row(select(api_keys.c.id).limit(1)) is not None

    def revoke(self, key_id: str) -> None:
        active = update(api_keys).where(api_keys.c.id == key_id, api_keys.c.revoked_at.is_(None))
        self.db.change(active.values(revoked_at=self.db.now))

    def identify(self, secret: str) -> str | None:
        """The id of the key with this secret, unless it was revoked."""
        matches = api_keys.c.digest == digest_of(secret), api_keys.c.revoked_at.is_(None)
        row = self.db.row(select(api_keys.c.id).where(*matches))
        return row.id if row else None

    def count_request(self, key_id: str) -> tuple[int, float]:
        """Count a request. Return the count in the key's current minute, and the seconds left."""
        now, start, count = self.db.now, api_keys.c.minute_from, api_keys.c.requests
        is_over = start <= now - _MINUTE
        statement = (
            update(api_keys)
            .where(api_keys.c.id == key_id)
            .values(
                minute_from=case((is_over, now), else_=start),
                requests=case((is_over, 1), else_=count + 1),
            )
            .returning(count, start + _MINUTE - now)
        )
        with self.db.transaction() as connection:
            requests, seconds_left = connection.execute(statement).one()
        return requests, seconds_left


def new_token() -> str:
    return secrets.token_urlsafe(32)


@dataclass(frozen=True)
class Sessions:
    db: Database

    def open(self, key_id: str) -> str:
        """Start a session, and return the token for the browser to present."""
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
