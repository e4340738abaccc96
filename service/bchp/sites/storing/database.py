"""Connects to the database of sites, and migrates it to the tables of this release."""

import logging
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import platformdirs
from sqlalchemy import URL, Connection, Engine, StaticPool, create_engine, event, exc, make_url

from bchp.sites.errors import StorageError
from bchp.sites.storing.address import database_url

_log = logging.getLogger("bchp.sites")

FILE_NAME = "sites.sqlite3"
_WAIT_S = 10  # For a lock or a free connection
_IDLE_S = 60  # Within a transaction
_CONNECT_S = 3
_MIGRATION_LOCK = 0x62636870  # "bchp"


class Database:
    """Gives transactions on SQLite or PostgreSQL. It is opened and migrated at its first use."""

    def __init__(self, url: URL) -> None:
        self._url = url
        self._engine: Engine | None = None
        self._version = ""
        self._opening = threading.Lock()

    @classmethod
    def at(cls, url: str | None, data_dir: Path | None) -> Self:
        """PostgreSQL at `url`, or else SQLite in the folder, by default the user's data folder."""
        if url:
            return cls(make_url(database_url(url)))
        folder = data_dir or platformdirs.user_data_path("bchp", appauthor=False)
        return cls(URL.create("sqlite", database=str(folder.expanduser().absolute() / FILE_NAME)))

    @classmethod
    def in_memory(cls) -> Self:
        """A database that lasts until it is closed. It serves one thread at a time."""
        return cls(URL.create("sqlite"))

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """A transaction that commits as the block ends.

        Raises `StorageError`, also if the commit fails. The cause goes to the log.
        """
        try:
            with (self._engine or self._open()).begin() as connection:
                yield connection
        except exc.IntegrityError:
            raise
        except (exc.DBAPIError, exc.TimeoutError, OSError) as error:
            cause = " ".join(str(getattr(error, "orig", error)).split())
            _log.error("The database of sites cannot be used: %s", cause)
            is_full = any(words in cause.lower() for words in ("is full", "no space left"))
            what = "is out of space" if is_full else "cannot be used now; the log has the cause"
            raise StorageError(f"The database of sites {what}. Nothing was stored.") from error

    @contextmanager
    def changing(self) -> Iterator[Connection]:
        """A transaction that writes. A later release may have migrated since this one began."""
        with self.transaction() as connection:
            yield connection
            found = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
            if found != self._version:
                raise _later(found, self._version)

    def close(self) -> None:
        if self._engine:
            self._engine.dispose()
        self._engine = None

    def _open(self) -> Engine:
        # Callers do not queue up behind attempts that each wait for a database that is down.
        if not self._opening.acquire(timeout=_WAIT_S):
            raise TimeoutError("It is still being opened.")
        try:
            if self._engine is None:
                is_sqlite = self._url.drivername == "sqlite"
                engine = _sqlite(self._url) if is_sqlite else _postgresql(self._url)
                try:
                    self._version = _migrate(engine)
                except BaseException:
                    engine.dispose()
                    raise
                self._engine = engine
            return self._engine
        finally:
            self._opening.release()


def _sqlite(url: URL) -> Engine:
    if url.database is None:
        options = {"check_same_thread": False}
        engine = create_engine(url, poolclass=StaticPool, connect_args=options)
    else:
        Path(url.database).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        engine = create_engine(url, connect_args={"timeout": _WAIT_S}, pool_timeout=_WAIT_S)
    event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _prepare_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    deadline_s = time.monotonic() + _WAIT_S
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:  # This statement does not wait for a lock.
            if (
                error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY
                or time.monotonic() > deadline_s
            ):
                raise
            time.sleep(0.01)
    connection.execute("PRAGMA synchronous = FULL")  # A commit also outlives a power cut.
    connection.execute("PRAGMA foreign_keys = ON")


def _postgresql(url: URL) -> Engine:
    defaults = {"connect_timeout": _CONNECT_S, "tcp_user_timeout": round(1000 * _WAIT_S)}
    options = {name: value for name, value in defaults.items() if name not in url.query}
    try:
        engine = create_engine(url, connect_args=options, pool_pre_ping=True, pool_timeout=_WAIT_S)
    except ImportError:
        raise StorageError("PostgreSQL needs its driver: pip install 'bchp[postgres]'.") from None
    event.listen(engine, "connect", _prepare_postgresql)
    return engine


def _prepare_postgresql(connection: Any, _: Any) -> None:
    """A replica that freezes in a commit must not hold up the others for ever."""
    connection.execute(f"SET lock_timeout = {round(1000 * _WAIT_S)}")
    connection.execute(f"SET idle_in_transaction_session_timeout = {_IDLE_S * 1000}")
    connection.commit()


def _later(found: object, known: str) -> StorageError:
    return StorageError(
        f"The database of sites has version {found}, from a later release of bchp; this one reads "
        f"up to version {known}. Upgrade bchp, or restore a backup."
    )


def _migrate(engine: Engine) -> str:
    """Under a lock, so that replicas may start together. Returns the version."""
    logging.getLogger("alembic").setLevel(logging.WARNING)
    from alembic import command
    from alembic.config import Config
    from alembic.runtime.migration import MigrationContext
    from alembic.script import ScriptDirectory

    config = Config()
    config.set_main_option("script_location", f"{__package__}:migrations")
    known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
    with engine.connect() as connection:
        if MigrationContext.configure(connection).get_current_revision() == known[0]:
            return known[0]
    with engine.begin() as connection:
        is_sqlite = engine.dialect.name == "sqlite"
        lock = f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})"
        connection.exec_driver_sql("BEGIN IMMEDIATE" if is_sqlite else lock)
        found = MigrationContext.configure(connection).get_current_revision()
        if found is not None and found not in known:
            raise _later(found, known[0])
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
    _log.info("The database of sites has been brought to version %s.", known[0])
    return known[0]
