"""Walks the chain, and keeps what its events say for the comparison with the tables."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy.orm import Session

from dosestep.errors import InputError
from dosestep.server.review.verification.report import Discrepancy
from dosestep.server.trail.events import GENESIS, event_hash
from dosestep.server.trail.stored import Row, read_changes, stored_rows
from dosestep.server.trail.tables import AuditEvent


class Head(NamedTuple):
    id: int
    hash: str

    def __str__(self) -> str:
        return f"{self.id}:{self.hash}"


def read_head(text: str) -> Head:
    # A head copied from a printed report may be broken over lines.
    found = re.fullmatch(r"([0-9]{1,18}):([0-9a-f]{64})", "".join(text.split()).lower())
    if not found:
        raise InputError.at("head", "must be an event's number, a colon and its hash of 64 hexadecimal digits")
    return Head(int(found[1]), found[2])


class Event(NamedTuple):
    id: int
    at: str
    """Written as `stored_rows` gives the tables' times."""
    kind: str
    actor: str
    actor_id: int | None
    trial: str | None
    revision: int | None
    subject: str | None
    record_id: int | None
    reason: str | None
    new: Row


class Chain:
    def __init__(self) -> None:
        self.count = 0
        self.head = Head(0, GENESIS)
        self.events: list[Event] = []
        self.backwards: list[tuple[Event, Event]] = []
        self._families: dict[str, list[Event]] = defaultdict(list)

    def about(self, family: str) -> list[Event]:
        """The events whose kind starts with this word, oldest first."""
        return self._families[family]

    def walk(self, session: Session, given: Head | None) -> Iterator[Discrepancy]:
        hash_at_given = GENESIS if given and given.id == 0 else None
        for row in stored_rows(session, AuditEvent):
            trial = row["trial"] if isinstance(row["trial"], str) else None
            number = row["id"] if isinstance(row["id"], int) else None
            for message in self._take(row):
                yield Discrepancy(table="audit_events", message=message, trial=trial, event=number)
            if given and number == given.id:
                hash_at_given = row["hash"]
        if given and hash_at_given is None:
            message = (
                f"The given head (fingerprint) is event {given.id}, which is missing: "
                f"the trail ends at event {self.head.id}. "
                "Events were removed, or this is an older copy or another database."
            )
            yield Discrepancy(table="head", message=message, event=given.id)
        elif given and hash_at_given != given.hash:
            message = (
                f"Event {given.id} has another hash than the given head (fingerprint). "
                "The chain was rewritten, or the head is mistyped or from another database."
            )
            yield Discrepancy(table="head", message=message, event=given.id)

    def _take(self, row: Row) -> Iterator[str]:
        self.count += 1
        number, due = row["id"], self.head.id + 1
        if not isinstance(number, int) or number < due:
            yield f"An event has the number {number!r:.40}, which has no place in the chain."
            return
        if number > due:
            yield f"Event {due} is missing." if number == due + 1 else f"Events {due} to {number - 1} are missing."
        elif row["previous_hash"] != self.head.hash:
            yield f"Event {number} does not follow from the one before it: events were reordered or replaced."
        if not _matches_its_hash(row):
            yield f"Event {number} does not match its hash: it was edited or moved."
        self.head = Head(number, str(row["hash"]))
        if event := _read(row):
            if self.events and event.at < self.events[-1].at:
                self.backwards.append((self.events[-1], event))
            self.events.append(event)
            self._families[event.kind.partition(".")[0]].append(event)
        else:
            yield f"Event {number} cannot be read."


def _matches_its_hash(row: Row) -> bool:
    try:
        return bool(event_hash(row) == row["hash"])
    except (TypeError, ValueError):  # Bytes or an infinite number, which no event is written with.
        return False


def _read(row: Row) -> Event | None:
    changes = read_changes(row["changes"])
    if not (
        changes is not None
        and isinstance(row["at"], str)
        and isinstance(row["kind"], str)
        and (row["trial"] is None or isinstance(row["trial"], str))
        and (row["revision"] is None or isinstance(row["revision"], int))
    ):
        return None
    return Event(
        row["id"],
        row["at"].replace("T", " ").removesuffix("Z"),
        row["kind"],
        row["actor"],
        row["actor_id"],
        row["trial"],
        row["revision"],
        row["subject"],
        row["record_id"],
        row["reason"],
        {field: change["new"] for field, change in changes.items()},
    )
