"""Whether the last decision still holds, and which patients it has been used for."""

import math
from collections.abc import Mapping
from typing import Any, Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.days import day_of
from dosestep.dosing.contract.design import Design
from dosestep.kinds.registry import kind_of
from dosestep.server.fitting.bars import bar_on, choice_now
from dosestep.server.trials.decisions import Decision
from dosestep.server.trials.reservations import reservations_of
from dosestep.server.trials.tables import PatientVersion, Trial

Standing = Literal["in_force", "replaced", "stopped", "lapsed"]


def standing_of(session: Session, trial: Trial, last: Decision) -> tuple[Standing, str | None]:
    """Whether the last decision is in force, and the rule that bars its dose if one does."""
    if last.choice is None:
        return "in_force", None
    if trial.standing_stop is not None:
        return "stopped", None
    if choice_now(session, trial, last) is None:
        return "lapsed", None
    return ("lapsed", bar.text) if (bar := bar_on(session, trial, last)) else ("in_force", None)


def beside_the_cohort(design: Design, patient: Any, decision: Decision | None) -> bool:
    """Whether a patient is backfill: marked as such, and given less than the signed dose."""
    kind = kind_of(design)
    signed = kind.highest_chosen(decision.choice) if decision and decision.choice else math.inf
    return kind.is_backfill(patient) and kind.highest_given(design, patient) < signed


def still_approved(
    session: Session, trial: Trial, decision: Decision, design: Design, patients: Mapping[str, Any]
) -> int | None:
    """How many more patients the decision approves, or None without a limit. Those dosed earlier do not count."""
    if (approved := decision.read_terms().patients) is None:
        return None
    entered = select(PatientVersion.subject).filter_by(trial_id=trial.id, version=1)
    since = set(session.scalars(entered.where(PatientVersion.revision > decision.revision)))
    reserved = {subject for subject, found in reservations_of(session, trial).items() if found.status == "used"}
    signed_on = day_of(decision.signed_at)
    used = sum(
        subject in reserved or (kind_of(design).dosed_on(patient) or signed_on) >= signed_on
        for subject, patient in patients.items()
        if subject in since and not beside_the_cohort(design, patient, decision)
    )
    return max(approved - used, 0)
