"""Finds events for a reviewer, and writes them out."""

import json
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from typing import Annotated, Any, NamedTuple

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
LEVELS = ("dose_level", "start_level", "choice")
# In these events, an old level is numbered by the previous design.
ACROSS_DESIGNS = ("design.changed", "design.amended", "levels.renumbered", "patient.renumbered")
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


class Names(NamedTuple):
    """What the trail itself does not hold: full names by username, decisions' numbers by id, levels by revision."""

    people: Mapping[str, str]
    decisions: Mapping[int, int]
    levels: Callable[[str, int], Mapping[int, str]]

    def of_the_actor(self, row: Row) -> str | None:
        return self.people.get(row["actor"]) if row["actor_type"] == "user" else None

    def of_the_decision(self, row: Row) -> int | None:
        return self.decisions.get(row["record_id"]) if str(row["kind"]).startswith("decision.") else None

    def of_the_levels(self, row: Row, changes: Mapping[str, Row]) -> dict[str, Row]:
        kind, trial, revision = row["kind"], row["trial"], row["revision"]
        if not trial or not revision:
            return {}

        def named(value: Any, at: int) -> str | None:
            level = value.get("dose_level") if isinstance(value, dict) else value
            name = self.levels(trial, at).get(level) if isinstance(level, int) else None
            # Renumbering changes neither the name nor the amount, so the place shows what did change.
            return f"{name}, place {level} on the ladder" if name and kind in ACROSS_DESIGNS else name

        found = {}
        for field, change in changes.items():
            if field in LEVELS or kind == "levels.renumbered":
                old, new = named(change["old"], revision - (kind in ACROSS_DESIGNS)), named(change["new"], revision)
                if old or new:
                    found[field] = {"old": old or change["old"], "new": new or change["new"]}
        return found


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
    actor_name: str | None = Field(description="A user's full name as it is today. Not hashed.")
    decision_number: int | None = Field(description="Within its trial, where `record_id` is a decision's. Not hashed.")
    in_words: dict[str, Change] = Field(
        description="The dose levels among `changes`, by the name and amount that they had then. Not hashed."
    )


class Choices(BaseModel):
    """The values that occur, for the filters."""

    users: list[str]
    names: dict[str, str] = Field(description="The full names of those who are people.")
    kinds: list[str]


def count_events(session: Session, filters: Filters) -> int:
    return session.scalars(select(func.count()).select_from(AuditEvent).where(*filters.conditions())).one()


def newest_events(session: Session, filters: Filters, names: Names, limit: int, offset: int) -> list[EventRecord]:
    # With "+ 0" the planner takes the index that holds all filters, not one that is in order but must read each row.
    conditions = list(filters.conditions())
    order = AuditEvent.id + 0 if len(conditions) > 1 else AuditEvent.id
    page = select(AuditEvent.id).where(*conditions).order_by(order.desc()).limit(limit).offset(offset)
    query = as_stored(session, AuditEvent).where(AuditEvent.id.in_(page)).order_by(AuditEvent.id.desc())
    return [EventRecord.model_validate(_named(_presentable(row), names)) for row in fetch(session, query)]


def choices(session: Session, trial: str | None, names: Names) -> Choices:
    def values(column: InstrumentedAttribute[str]) -> list[str]:
        return sorted(map(str, session.scalars(select(column).where(*Filters(trial=trial).conditions()).distinct())))

    users = values(AuditEvent.actor)
    people = {user: names.people[user] for user in users if user in names.people}
    return Choices(users=users, names=people, kinds=values(AuditEvent.kind))


def as_json(session: Session, filters: Filters) -> bytes:
    """Each event exactly as it was hashed, which is why `changes` stays text."""
    about = {"head": chain_head(session), "filters": filters.model_dump(mode="json", exclude_none=True)}
    return json.dumps({**about, "hash_rule": HASH_RULE, "events": list(_oldest_first(session, filters))}).encode()


def as_csv(session: Session, filters: Filters, names: Names) -> bytes:
    """A line for each changed field."""
    columns = [name for name in EventRecord.model_fields if name != "in_words"]
    before, after = columns[: columns.index("changes")], columns[columns.index("changes") + 1 :]

    def lines() -> Iterator[list[Cell]]:
        yield [*before, "field", "old", "new", "old_in_words", "new_in_words", *after]
        for stored in _oldest_first(session, filters):
            row = _named(stored, names)
            changes = [
                [field, *_cells(c), *_cells(row["in_words"].get(field, {}))] for field, c in row["changes"].items()
            ]
            for change in changes or [[None] * 5]:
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


def _named(row: Row, names: Names) -> Row:
    changes = _changes(row)
    return row | {
        "changes": changes,
        "actor_name": names.of_the_actor(row),
        "decision_number": names.of_the_decision(row),
        "in_words": names.of_the_levels(row, changes),
    }


def _cells(change: Row) -> list[Cell]:
    values: list[Any] = [change.get("old"), change.get("new")]
    return [json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value for value in values]
