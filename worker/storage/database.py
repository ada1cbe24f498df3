"""Transactions, locks, the clock and migrations, alike on SQLite and PostgreSQL."""

import fcntl
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import (
    URL,
    Connection,
    Double,
    Executable,
    Row,
    create_engine,
    event,
    exc,
    func,
    literal_column,
    make_url,
    select,
)

from worker.failures import StoreFull, StoreUnavailable
from worker.settings import Settings, SetupError

AnyRow = Row[*tuple[Any, ...]]

_MIGRATIONS = Path(__file__).with_name("migrations")
_CLOCKS = {
    "sqlite": "((julianday('now') - 2440587.5) * 86400)",
    "postgresql": "CAST(EXTRACT(EPOCH FROM clock_timestamp()) AS double precision)",
}
_PRAGMAS = (
    "foreign_keys = ON",
    "synchronous = FULL",
    "secure_delete = ON",
    # A short log is soon reused from its start, and so needs no new room on a full disk.
    "wal_autocheckpoint = 50",
)
_POSTGRES_DISK_FULL = "53100"


class Database:
    """A connection pool. `now` is the database's own time, so machines' clocks need not agree."""

    def __init__(self, settings: Settings) -> None:
        url = _url(settings)
        self._is_sqlite = url.get_backend_name() == "sqlite"
        self.engine = create_engine(
            url,
            hide_parameters=True,
            pool_pre_ping=not self._is_sqlite,
            connect_args={"timeout": 30} if self._is_sqlite else {"connect_timeout": 5},
        )
        if self._is_sqlite:
            event.listen(self.engine, "connect", _set_up_sqlite)
        self.now = literal_column(_CLOCKS[url.get_backend_name()], Double)

    def rows(self, query: Executable) -> Sequence[AnyRow]:
        with _as_store_errors(), self.engine.connect() as connection:
            return connection.execute(query).all()

    def row(self, query: Executable) -> AnyRow | None:
        return next(iter(self.rows(query)), None)

    def change(self, statement: Executable) -> int:
        """Run one statement in its own transaction, and return how many rows it touched."""
        with self.transaction() as connection:
            return connection.execute(statement).rowcount

    @contextmanager
    def transaction(self, *, lock: str | None = None) -> Iterator[Connection]:
        """Transactions that name the same `lock` run one after another. On SQLite, all do."""
        with _as_store_errors(), self.engine.begin() as connection:
            if self._is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif lock:
                connection.execute(select(func.pg_advisory_xact_lock(zlib.crc32(lock.encode()))))
            yield connection

    def migrate(self) -> None:
        """Bring the schema up to date. Any number of processes may call this at once."""
        from alembic import command, config, util

        if self._is_sqlite:
            self._use_write_ahead_log()
        with self.transaction(lock="migrations") as connection:
            alembic = config.Config(attributes={"connection": connection})
            alembic.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
            try:
                command.upgrade(alembic, "head")
            except util.CommandError as error:
                message = "The database was written by a later release. Upgrade Shadeline."
                raise SetupError(message) from error

    def erase_deleted(self) -> None:
        """Empty SQLite's log, which would keep deleted rows until they are overwritten."""
        if self._is_sqlite:
            with suppress(exc.OperationalError), self.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")

    def close(self) -> None:
        self.engine.dispose()

    def _use_write_ahead_log(self) -> None:
        path = Path(self.engine.url.database or "")
        # For this one change, SQLite fails rather than waits if the database is busy.
        with Path(f"{path}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not path.exists():
                path.touch(mode=0o600)
            with _as_store_errors(), self.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")


def _url(settings: Settings) -> URL:
    if not settings.database_url:
        return URL.create("sqlite", database=str(settings.make_data_dir() / "shadeline.db"))
    try:
        url = make_url(settings.database_url)
    except (exc.ArgumentError, ValueError):
        message = "SHADELINE_DATABASE_URL should be like postgresql://user:password@host/database."
        raise SetupError(message) from None
    return url.set(drivername="sqlite" if "sqlite" in url.drivername else "postgresql+psycopg")


def _set_up_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # `transaction` begins them itself.
    for pragma in _PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")


@contextmanager
def _as_store_errors() -> Iterator[None]:
    try:
        yield
    except (exc.OperationalError, exc.InterfaceError, exc.TimeoutError) as error:
        cause = getattr(error, "orig", None)
        is_full = (
            getattr(cause, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
            or getattr(cause, "sqlstate", None) == _POSTGRES_DISK_FULL
        )
        raise (StoreFull if is_full else StoreUnavailable)("database") from error
