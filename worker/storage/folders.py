"""Keeping rows and files in agreement.

Files are written before their row and removed after it. In between, their folder is listed in
`discards`, where the sweeper finds it if this process dies.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from sqlalchemy import Connection, delete, insert, select

from worker.failures import StoreUnavailable
from worker.storage.database import Database
from worker.storage.files import Files
from worker.storage.tables import discards

#: How long writing uploads may take before they count as abandoned.
_WRITING_SECONDS = 900


@dataclass(frozen=True)
class Folders:
    """`linger_seconds` is how long a worker may go on writing to a folder that was discarded."""

    db: Database
    files: Files
    linger_seconds: float

    @contextmanager
    def writing(self, folders: Collection[str], files: Mapping[str, bytes]) -> Iterator[None]:
        """Write files into new folders. They are removed again unless the block calls `keep`."""
        with self.db.transaction() as connection:
            self._list(connection, folders, _WRITING_SECONDS)
        try:
            for path, data in files.items():
                self.files.write(path, data)
            yield
        finally:
            # A commit that seemed to fail may have gone through, so the database decides.
            with suppress(StoreUnavailable):
                for folder in folders:
                    self.remove_if_discarded(folder)

    def keep(self, connection: Connection, folders: Collection[str]) -> None:
        """Take new folders off the list, in the transaction that adds their rows."""
        # With a minute to spare, the sweeper cannot be about to remove them.
        intact = discards.c.folder.in_(folders), discards.c.due_at > self.db.now + 60
        if connection.execute(delete(discards).where(*intact)).rowcount != len(folders):
            raise StoreUnavailable("storage")

    def discard(self, connection: Connection, folders: Collection[str]) -> None:
        """List folders, in the transaction that deletes their rows. Then call `remove`."""
        self._list(connection, folders, self.linger_seconds)

    def remove(self, folders: Iterable[str]) -> None:
        """Remove discarded folders now, and what the database still holds of their rows."""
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

    def _list(self, connection: Connection, folders: Collection[str], seconds: float) -> None:
        for folder in folders:
            connection.execute(insert(discards).values(folder=folder, due_at=self.db.now + seconds))
