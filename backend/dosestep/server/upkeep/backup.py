"""Copies of a SQLite database. Neither direction ever overwrites anything."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import URL

from dosestep.errors import InputError
from dosestep.server.database.connection import Database


def sqlite_file(url: str) -> Path:
    with closing(Database(url)) as database:
        if database.engine.dialect.name != "sqlite":
            raise InputError.at("", "this command is for SQLite. For PostgreSQL use pg_dump and pg_restore.")
        return Path(str(database.engine.url.database))


def url_of(file: Path) -> URL:
    """Builds the URL from parts, since a % or ? in the path would be misread in a URL string."""
    return URL.create("sqlite", database=str(file))


def is_kept_aside(file: Path) -> bool:
    """Whether the file is read-only or a backup. Opening such a file as a live database would change it."""
    with _naming(file), file.open("rb") as opened:
        in_write_ahead_mode = opened.read(20)[18:] == b"\x02\x02"
    return not (in_write_ahead_mode and os.access(file, os.W_OK) and os.access(file.parent, os.W_OK))


def _open_to_copy(source: Path) -> sqlite3.Connection:
    frozen = not os.access(source.parent, os.W_OK) and not Path(f"{source}-wal").exists()
    return sqlite3.connect(source.resolve().as_uri() + "?immutable=1" * frozen, timeout=30, uri=True)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        raise InputError.at(str(path), getattr(error, "strerror", None) or str(error)) from None


@contextmanager
def checked_copy(source: Path, destination: Path) -> Iterator[Path]:
    """One consistent snapshot, even while a server writes, in a temporary file beside `destination`."""
    if not source.is_file():
        raise InputError.at(str(source), "does not exist")
    with _naming(destination), tempfile.TemporaryDirectory(dir=destination.parent, prefix=".dosestep-") as folder:
        copy = Path(folder) / "copy.sqlite3"
        copy.touch(mode=0o600)
        with closing(_open_to_copy(source)) as original, closing(sqlite3.connect(copy)) as snapshot:
            with _naming(source):
                if not original.execute("SELECT 1 FROM sqlite_master WHERE name = 'audit_events'").fetchone():
                    raise InputError.at(str(source), "is not a Dosestep database")
            original.backup(snapshot)
            snapshot.execute("PRAGMA journal_mode = DELETE")
            with _naming(source):
                if (damage := snapshot.execute("PRAGMA integrity_check").fetchone()[0]) != "ok":
                    raise InputError.at(str(source), f"is damaged: {damage}")
        yield copy


def put_in_place(copy: Path, destination: Path) -> None:
    with _naming(destination):
        with copy.open("r+b") as file:
            os.fsync(file.fileno())
        if destination.exists():
            raise InputError.at(str(destination), "exists already, and is never overwritten")
        copy.rename(destination)
        if os.name == "posix":  # The new name is durable only once its folder is.
            folder = os.open(destination.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


def set_aside(database: Path) -> Path | None:
    """Rename a database that no server is using, with its journal. Returns the new name, if there was one."""
    files = [path for end in ("", "-wal", "-shm") if (path := Path(f"{database}{end}")).exists()]
    if not files:
        return None
    if database.exists():
        try:
            with closing(sqlite3.connect(database, timeout=1)) as connection:
                # SQLite leaves write-ahead mode only when nobody else has the file open.
                connection.execute("PRAGMA journal_mode = DELETE")
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
                raise InputError.at(str(database), "is in use. Stop the server first") from None
            # Anything else is damage, which is what a restore is for.
    kept = Path(f"{database}.replaced-{datetime.now(UTC):%Y%m%dT%H%M%S%fZ}")
    with _naming(database):
        for path in filter(Path.exists, files):
            path.rename(f"{kept}{path.name.removeprefix(database.name)}")
    return kept
