"""Slots that sites have reserved. They are stored only as audit events, since no fit reads them."""

from datetime import datetime
from typing import Literal, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.server.database.base import Document
from dosestep.server.database.connection import Write
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.events import record
from dosestep.server.trail.stored import read_changes
from dosestep.server.trail.tables import AuditEvent
from dosestep.server.trials.tables import Trial

Status = Literal["reserved", "used", "released", "lapsed"]
KINDS: dict[str, Status] = {
    "slot.reserved": "reserved",
    "slot.used": "used",
    "slot.released": "released",
    "slot.lapsed": "lapsed",
}


class Reservation(NamedTuple):
    subject: str
    reserved_by: str
    reserved_at: datetime
    choice: Document
    label: str
    dose_unit: str | None = None
    site: str | None = None
    status: Status = "reserved"
    ended_at: datetime | None = None
    reason: str | None = None


def reservations_of(session: Session, trial: Trial) -> dict[str, Reservation]:
    """Each subject's last reservation, oldest first."""
    found: dict[str, Reservation] = {}
    events = select(AuditEvent).filter_by(trial=trial.code).where(AuditEvent.kind.in_(KINDS))
    for event in session.scalars(events.order_by(AuditEvent.id)):
        subject, at, status = event.subject or "", datetime.fromisoformat(event.at), KINDS[event.kind]
        if status == "reserved":
            values = {name: change["new"] for name, change in (read_changes(event.changes) or {}).items()}
            found.pop(subject, None)
            found[subject] = Reservation(subject, event.actor, at, **values)
        elif subject in found:
            found[subject] = found[subject]._replace(status=status, ended_at=at, reason=event.reason)
    return found


def held(session: Session, trial: Trial) -> list[Reservation]:
    return [found for found in reservations_of(session, trial).values() if found.status == "reserved"]


def record_slot(
    write: Write,
    actor: Actor,
    trial: Trial,
    subject: str,
    status: Status,
    *,
    values: Document | None = None,
    reason: str | None = None,
) -> None:
    kind = f"slot.{status}"
    record(write, actor, kind, trial=trial.code, revision=trial.revision, subject=subject, new=values, reason=reason)
    write.changed_trials.add(trial.code)
