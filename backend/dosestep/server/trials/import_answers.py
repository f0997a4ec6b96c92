"""What was answered when a trial's files were imported, as the audit trail has it."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.server.trail.stored import read_changes
from dosestep.server.trail.tables import AuditEvent
from dosestep.server.trials.tables import Trial


def answers_to(session: Session, trial: Trial, question: str) -> dict[int, str]:
    """By the revision of each file that has an answer."""
    events = select(AuditEvent.revision, AuditEvent.changes).filter_by(trial=trial.code, kind="import.applied")
    found = {}
    for event in session.execute(events.where(AuditEvent.changes.contains(question))):
        answers = (read_changes(event.changes) or {}).get("answers", {}).get("new") or {}
        if answers.get(question):
            found[event.revision] = answers[question]
    return found
