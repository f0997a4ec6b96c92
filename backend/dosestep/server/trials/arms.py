"""The arms of a study. Each is a trial of its own."""

from collections.abc import Callable

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.errors import InputError
from dosestep.files.study.splits import ARM, same_label
from dosestep.server.database.connection import Write
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.events import record
from dosestep.server.trials.states import refuse_if_closed
from dosestep.server.trials.tables import PatientVersion, Trial
from dosestep.server.web.refusals import Conflict


def arms_of(session: Session, study: str) -> list[Trial]:
    """Oldest first."""
    return list(session.scalars(select(Trial).filter_by(study=study).order_by(Trial.id)))


def subjects_of_other_arms(session: Session, trial: Trial) -> frozenset[str]:
    if trial.study is None:
        return frozenset()
    others = select(Trial.id).where(Trial.study == trial.study, Trial.id != trial.id)
    return frozenset(session.scalars(select(PatientVersion.subject).where(PatientVersion.trial_id.in_(others))))


def set_arm(
    write: Write,
    actor: Actor,
    trial: Trial,
    study: str | None,
    arm: str | None,
    may_decide: Callable[[str], bool],
    reason: str | None = None,
) -> None:
    """It is no input of a fit, so it makes no revision. A new arm changes where a study's files go, hence the check."""
    if (trial.study, trial.arm) == (study, arm):
        return
    refuse_if_closed(trial)
    if (study is None) != (arm is None):
        raise InputError.at("arm" if study else "study", "is required, since an arm needs both its name and its study")
    others = [other for other in arms_of(write, study) if other.id != trial.id] if study else []
    if not all(may_decide(other.code) for other in others):
        raise Conflict.at("study", "is not available; choose another, or ask a statistician of all its arms")
    if twin := next((other for other in others if same_label(ARM, other.arm or "", arm or "")), None):
        raise Conflict.at("arm", f"would read as {twin.arm}, which is trial {twin.code}")
    if trial.study and not reason:
        raise InputError.at("reason", "is required to rename an arm, or to take it out of its study")
    old, new = {"study": trial.study, "arm": trial.arm}, {"study": study, "arm": arm}
    trial.study, trial.arm = study, arm
    record(write, actor, "trial.arm_set", trial=trial.code, old=old, new=new, reason=reason)
