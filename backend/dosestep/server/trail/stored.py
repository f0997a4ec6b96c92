"""Reads rows just as the database holds them. A tampered row may hold anything, so nothing is converted."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from operator import methodcaller
from typing import Any

from sqlalchemy import JSON, ColumnElement, Select, Text, cast, func, select, type_coerce
from sqlalchemy.orm import Session
from sqlalchemy.types import NullType

from dosestep.server.database.base import Base, UtcTime
from dosestep.server.database.connection import Database

Row = dict[str, Any]


@contextmanager
def inspecting(database: Database) -> Iterator[Session]:
    """A read-only snapshot in which invalid UTF-8 is escaped instead of raising, so that damaged rows can be read."""
    with database.reading() as session:
        driver = session.connection().connection.driver_connection
        if not isinstance(driver, sqlite3.Connection):
            yield session
            return
        driver.text_factory = methodcaller("decode", "utf-8", "backslashreplace")
        try:
            yield session
        finally:
            driver.text_factory = str


def as_stored(session: Session, model: type[Base]) -> Select[Any]:
    """Every column. Documents come as their text, and times as `2030-01-31 12:00:00.000000` in UTC."""
    postgres = session.get_bind().dialect.name == "postgresql"

    def plain(column: ColumnElement[Any]) -> ColumnElement[Any]:
        if postgres and isinstance(column.type, JSON):
            return cast(column, Text)
        if postgres and isinstance(column.type, UtcTime):
            written = func.to_char(func.timezone("UTC", column), "YYYY-MM-DD HH24:MI:SS.US")
            return func.coalesce(written, cast(column, Text))  # to_char makes null of infinity.
        return type_coerce(column, NullType())

    return select(*(plain(column).label(column.name) for column in model.__table__.columns))


def fetch(session: Session, query: Select[Any]) -> Iterator[Row]:
    """A few rows at a time, as all results together need not fit in memory."""
    with session.connection().execute(query.execution_options(yield_per=500)) as result:
        names = list(result.keys())
        for row in result:
            yield dict(zip(names, row, strict=True))


def stored_rows(session: Session, model: type[Base]) -> Iterator[Row]:
    return fetch(session, as_stored(session, model).order_by(model.__table__.c.id))


def _without_repeats(pairs: list[tuple[str, Any]]) -> Row:
    # Of a repeated field Python takes the last and SQLite the first, so a second value could hide there.
    values = dict(pairs)
    if len(values) < len(pairs):
        raise ValueError("a field is repeated")
    return values


def _no_constant(name: str) -> None:
    raise ValueError(f"{name} is not JSON")


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats, parse_constant=_no_constant)


def read_document(text: object) -> Row | None:
    """None for anything but a plain JSON object."""
    try:
        document = _DECODER.decode(text) if isinstance(text, str) else None
    except (ValueError, RecursionError):
        return None
    return document if isinstance(document, dict) else None


def read_changes(text: object) -> dict[str, Row] | None:
    changes = read_document(text)
    if changes is None or not all(isinstance(c, dict) and "old" in c and "new" in c for c in changes.values()):
        return None
    return changes
