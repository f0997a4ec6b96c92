"""Reads the decisions on record."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.decisions.tables import Decision
from dosestep.trials.tables import Trial


def decisions_of(session: Session, trial: Trial, limit: int | None = None) -> list[Decision]:
    """Newest first."""
    return list(
        session.scalars(select(Decision).filter_by(trial_id=trial.id).order_by(Decision.id.desc()).limit(limit))
    )


def last_decision(session: Session, trial: Trial) -> Decision | None:
    return next(iter(decisions_of(session, trial, limit=1)), None)
