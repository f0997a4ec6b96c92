"""Finds events for a reviewer, and writes them out."""

import json
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, func, or_, select
from sqlalchemy.orm import InstrumentedAttribute, Session

from dosestep.server.trail.events import chain_head
from dosestep.server.trail.stored import Row, as_stored, fetch, read_changes
from dosestep.server.trail.tables import AuditEvent
from dosestep.spreadsheets import Cell, write_csv

HASH_RULE = (
    "An event's hash is the SHA-256 of its other non-null fields as one JSON object, "
    "with sorted keys, no spaces and non-ASCII characters escaped."
)
NUMBERS = ("id", "actor_id", "revision", "record_id")
Term = Annotated[str, Field(max_length=200, pattern=r"^[^\x00]*$")]


class Filters(BaseModel):
    trial: str | None = None
    subject: str | None = None
    user: str | None = None
    kind: str | None = None
    since: date | None = None
    until: date | None = None

    def conditions(self) -> Iterator[ColumnElement[bool]]:
        exact = ((AuditEvent.trial, self.trial), (AuditEvent.subject, self.subject), (AuditEvent.actor, self.user))
        yield from (column == value for column, value in exact if value)
        if self.kind and "." in self.kind:
            yield AuditEvent.kind == self.kind
        elif self.kind:
            yield or_(AuditEvent.kind == self.kind, AuditEvent.kind.startswith(f"{self.kind}.", autoescape=True))
        if self.since:
            yield AuditEvent.at >= f"{self.since}T00"
        if self.until:
            yield AuditEvent.at < f"{self.until}T24"

    def __str__(self) -> str:
        return ", ".join(f"{name} {value}" for name, value in self if value)


class Change(BaseModel):
    old: Any
    new: Any


class EventRecord(BaseModel):
    id: int
    at: str = Field(description="In UTC.", examples=["2030-01-31T12:00:00.000000Z"])
    actor: str
    actor_type: str
    actor_id: int | None
    role: str | None
    kind: str = Field(examples=["patient.corrected"])
    trial: str | None
    revision: int | None
    subject: str | None
    record_id: int | None
    changes: dict[str, Change]
    reason: str | None
    source: str
    source_detail: str | None = Field(description="The client's address, or a file's name.")
    source_hash: str | None = Field(description="A file's SHA-256.")
    previous_hash: str
    hash: str


class Choices(BaseModel):
    """The values that occur, for the filters."""

    users: list[str]
    kinds: list[str]


def count_events(session: Session, filters: Filters) -> int:
    return session.scalars(select(func.count()).select_from(AuditEvent).where(*filters.conditions())).one()


def newest_events(session: Session, filters: Filters, limit: int, offset: int) -> list[EventRecord]:
    # With "+ 0" the planner takes the index that holds all filters, not one that is in order but must read each row.
    conditions = list(filters.conditions())
    order = AuditEvent.id + 0 if len(conditions) > 1 else AuditEvent.id
    page = select(AuditEvent.id).where(*conditions).order_by(order.desc()).limit(limit).offset(offset)
    query = as_stored(session, AuditEvent).where(AuditEvent.id.in_(page)).order_by(AuditEvent.id.desc())
    rows = map(_presentable, fetch(session, query))
    return [EventRecord.model_validate(row | {"changes": _changes(row)}) for row in rows]


def choices(session: Session, trial: str | None) -> Choices:
    def values(column: InstrumentedAttribute[str]) -> list[str]:
        return sorted(map(str, session.scalars(select(column).where(*Filters(trial=trial).conditions()).distinct())))

    return Choices(users=values(AuditEvent.actor), kinds=values(AuditEvent.kind))


def as_json(session: Session, filters: Filters) -> bytes:
    """Each event exactly as it was hashed, which is why `changes` stays text."""
    about = {"head": chain_head(session), "filters": filters.model_dump(mode="json", exclude_none=True)}
    return json.dumps({**about, "hash_rule": HASH_RULE, "events": list(_oldest_first(session, filters))}).encode()


def as_csv(session: Session, filters: Filters) -> bytes:
    """A line for each changed field."""
    names = list(EventRecord.model_fields)
    before, after = names[: names.index("changes")], names[names.index("changes") + 1 :]

    def lines() -> Iterator[list[Cell]]:
        yield [*before, "field", "old", "new", *after]
        for row in _oldest_first(session, filters):
            changes = [[field, _cell(c["old"]), _cell(c["new"])] for field, c in _changes(row).items()]
            for change in changes or [[None] * 3]:
                yield [*(row[name] for name in before), *change, *(row[name] for name in after)]

    return write_csv(lines())


def _oldest_first(session: Session, filters: Filters) -> Iterator[Row]:
    query = as_stored(session, AuditEvent).where(*filters.conditions()).order_by(AuditEvent.id)
    return map(_presentable, fetch(session, query))


def _presentable(row: Row) -> Row:
    """A damaged event is shown as far as it can be: that is when the trail is needed most."""
    for name, value in row.items():
        if name in NUMBERS:
            row[name] = value if isinstance(value, int) else None
        elif value is not None:
            row[name] = str(value)
    return row


def _changes(row: Row) -> dict[str, Row]:
    changes = read_changes(row["changes"])
    return {"unreadable": {"old": None, "new": row["changes"]}} if changes is None else changes


def _cell(value: Any) -> Cell:
    cell: Cell = json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value
    return cell
