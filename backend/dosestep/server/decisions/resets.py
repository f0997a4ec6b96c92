"""Notes a password reset on the signer's next signature, since the admin who reset it could have used the link."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from dosestep.server.database.connection import Write
from dosestep.server.trail.actor import Actor, named
from dosestep.server.trail.events import record
from dosestep.server.trail.stored import read_changes
from dosestep.server.trail.tables import AuditEvent
from dosestep.server.trials.tables import Trial

AFTER_RESET = "decision.after_password_reset"


def note_resets(write: Write, signer: Actor, trial: Trial, decision_id: int) -> None:
    """Records the signer's resets since their last signature in this trial. Call it before `decision.signed`."""
    signed = select(func.coalesce(func.max(AuditEvent.id), 0)).filter_by(
        kind="decision.signed", trial=trial.code, actor_type="user", actor_id=signer.id
    )
    links = select(AuditEvent).filter_by(kind="user.link_issued", record_id=signer.id)
    for link in write.scalars(links.where(AuditEvent.id > write.scalar(signed)).order_by(AuditEvent.id)).all():
        if "has_password" in (read_changes(link.changes) or {}):  # Else it is the account's first link.
            reason = (
                f"The signer's password was reset by {named(link.actor, link.actor_type)} at "
                f"{link.at[:19].replace('T', ' ')} UTC (event {link.id}), and this is their first signature here since."
            )
            record(write, signer, AFTER_RESET, trial=trial.code, record_id=decision_id, reason=reason)


def reset_notes(session: Session, trial: Trial) -> dict[int | None, str]:
    """The text of those notes, by the decision's id."""
    notes: dict[int | None, str] = {}
    for event in session.scalars(select(AuditEvent).filter_by(trial=trial.code, kind=AFTER_RESET)):
        notes[event.record_id] = f"{notes.get(event.record_id, '')} {event.reason}".strip()
    return notes
