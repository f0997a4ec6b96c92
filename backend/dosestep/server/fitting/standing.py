"""Whether the last decision still holds, and which patients it has been used for."""

from collections.abc import Mapping
from typing import Any, Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.days import day_of
from dosestep.kinds.registry import KINDS
from dosestep.server.fitting.bars import bar_on, choice_now
from dosestep.server.trials.decisions import Decision
from dosestep.server.trials.tables import PatientVersion, Trial

Standing = Literal["in_force", "replaced", "stopped", "lapsed"]


def standing_of(session: Session, trial: Trial, last: Decision) -> tuple[Standing, str | None]:
    """With what bars its dose, if that is why it has lapsed."""
    if last.choice is None:
        return "in_force", None
    if trial.standing_stop is not None:
        return "stopped", None
    if choice_now(session, trial, last) is None:
        return "lapsed", None
    return ("lapsed", bar.text) if (bar := bar_on(session, trial, last)) else ("in_force", None)


def still_approved(session: Session, trial: Trial, decision: Decision, patients: Mapping[str, Any]) -> int | None:
    """How many more it approves, if it set a number. Backfill uses none, nor does a late entry from before it."""
    if (approved := decision.read_terms().patients) is None:
        return None
    kind, signed_on = KINDS[trial.kind], day_of(decision.signed_at)
    entered = select(PatientVersion.subject).filter_by(trial_id=trial.id, version=1)
    since = set(session.scalars(entered.where(PatientVersion.revision > decision.revision)))
    later = [patient for subject, patient in patients.items() if subject in since and not kind.is_backfill(patient)]
    return max(approved - sum((kind.dosed_on(patient) or signed_on) >= signed_on for patient in later), 0)
