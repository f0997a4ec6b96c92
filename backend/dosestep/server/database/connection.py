"""Transactions. Only one writer runs at a time, because each audit event hashes the one before it."""

import json
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from threading import Lock

from sqlalchemy import URL, Engine, create_engine, event, exc, func, make_url, select, text
from sqlalchemy.engine.interfaces import DBAPIConnection
from sqlalchemy.orm import Session

from dosestep.server.database.errors import DatabaseUnavailable

PATIENCE_SECONDS = 30
# A writer that is silent for this long has vanished, and PostgreSQL takes the write lock back.
SILENCE_SECONDS = 60
# A crashed machine never closes its connections. These TCP probes notice in a minute; the default takes two hours.
KEEPALIVES = {"keepalives_idle": "30", "keepalives_interval": "10", "keepalives_count": "3"}
UNACKNOWLEDGED_MS = "60000"
WRITE_LOCK = int.from_bytes(b"dosestep")
_compact_json = partial(json.dumps, separators=(",", ":"))  # Without spaces, as the audit trail hashes it.


class Write(Session):
    """A transaction that holds the write lock."""

    now: datetime
    """The timestamp of every row written. It is from the database's clock, so that several servers agree."""

    changed_trials: set[str]
    """Codes of the trials whose recommendation it changes, announced after the commit."""


class Database:
    def __init__(self, url: str | URL) -> None:
        self.engine = _engine(url)
        self.listeners: list[Callable[[set[str]], None]] = []
        self._sqlite = self.engine.dialect.name == "sqlite"
        # Threads queue here, so that waiting writers neither use up connections nor poll SQLite's lock.
        self._turn = Lock()

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """One consistent snapshot."""
        with _plain_errors(), Session(self.engine) as session:
            if self._sqlite:
                session.execute(text("BEGIN"))
            else:
                session.connection(execution_options={"isolation_level": "REPEATABLE READ"})
            yield session

    @contextmanager
    def writing(self) -> Iterator[Write]:
        """Commits durably when the block ends, or stores nothing."""
        if not self._turn.acquire(timeout=PATIENCE_SECONDS):
            raise DatabaseUnavailable("other writes have kept it busy for too long")
        try:
            with _plain_errors(), Write(self.engine, expire_on_commit=False) as write:
                write.now = self._lock(write)
                write.changed_trials = set()
                yield write
                write.commit()
        finally:
            self._turn.release()
        if write.changed_trials:
            for listener in self.listeners:
                listener(write.changed_trials)

    def _lock(self, write: Write) -> datetime:
        if self._sqlite:
            write.execute(text("BEGIN IMMEDIATE"))
            return datetime.now(UTC)
        # For this transaction only, since behind a pooler the next one may have another connection.
        limits = {"lock_timeout": PATIENCE_SECONDS, "idle_in_transaction_session_timeout": SILENCE_SECONDS}
        write.execute(select(*(func.set_config(name, f"{seconds}s", True) for name, seconds in limits.items())))
        write.execute(select(func.pg_advisory_xact_lock(WRITE_LOCK)))
        now: datetime = write.execute(select(func.clock_timestamp())).scalar_one()
        return now.astimezone(UTC)

    def close(self) -> None:
        self.engine.dispose()


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (exc.IntegrityError, exc.DataError):
        raise  # Our own mistake, which waiting will not mend.
    except exc.DBAPIError as error:
        raise DatabaseUnavailable(str(error.orig).strip().partition("\n")[0]) from error
    except exc.TimeoutError as error:
        raise DatabaseUnavailable("all connections to it are in use") from error


def _engine(address: str | URL) -> Engine:
    advice = "DOSESTEP_DATABASE_URL must look like sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME"
    try:
        url = make_url(address)
    except (exc.ArgumentError, ValueError):
        raise DatabaseUnavailable(advice) from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return _postgresql_engine(url)
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise DatabaseUnavailable(advice)
    engine = create_engine(
        url.set(drivername="sqlite"),
        hide_parameters=True,
        json_serializer=_compact_json,
        connect_args={"timeout": PATIENCE_SECONDS},
    )
    event.listen(engine, "do_connect", lambda *_: _keep_private(Path(str(url.database))))
    event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _postgresql_engine(url: URL) -> Engine:
    defaults = {"connect_timeout": "5", "tcp_user_timeout": UNACKNOWLEDGED_MS, **KEEPALIVES}
    engine = create_engine(
        url.set(drivername="postgresql+psycopg", query={**defaults, **url.query}),
        isolation_level="READ COMMITTED",  # A writer must see what was committed while it waited.
        pool_pre_ping=True,
        hide_parameters=True,
        json_serializer=_compact_json,
        # No prepared statements: behind a pooler such as PgBouncer, they stay with a connection that others get.
        connect_args={"client_encoding": "utf8", "prepare_threshold": None},
    )
    event.listen(engine, "connect", _ask_for_probes)
    return engine


def _ask_for_probes(connection: DBAPIConnection, _record: object) -> None:
    """Has PostgreSQL probe us too. If our machine dies during a query, no idle timeout would free its locks."""
    settings = {f"tcp_{name}": value for name, value in KEEPALIVES.items()} | {"tcp_user_timeout": UNACKNOWLEDGED_MS}
    with closing(connection.cursor()) as cursor:
        cursor.execute("; ".join(f"SET {name} = {value}" for name, value in settings.items()))
    connection.commit()


def _keep_private(file: Path) -> None:
    """Makes the database and its side files readable by their owner alone.

    An existing file is never opened here, because closing it would drop this process's SQLite locks on it.
    """
    with suppress(OSError):
        os.close(os.open(file, os.O_CREAT | os.O_EXCL, 0o600))
    for path in (Path(f"{file}{end}") for end in ("", "-wal", "-shm", "-journal")):
        with suppress(OSError):
            if (mode := path.stat().st_mode) & 0o077 and path.is_file():
                path.chmod(mode & 0o700)


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.isolation_level = None  # We say BEGIN ourselves; the driver's comes only at the first change.
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "fullfsync = ON", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")
