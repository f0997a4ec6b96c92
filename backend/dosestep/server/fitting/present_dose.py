"""Which dose holds for the next patients, before slots are counted. In any doubt, none does."""

from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from dosestep.dosing.contract.deciding import Choice
from dosestep.dosing.contract.design import Design
from dosestep.dosing.contract.result import Enrolment, Recommendation
from dosestep.kinds.registry import kind_of
from dosestep.server.fitting.bars import choice_now, new_dlts
from dosestep.server.fitting.inputs import present_data, read_data
from dosestep.server.fitting.schemas import WaitsFor
from dosestep.server.fitting.standing import standing_of
from dosestep.server.fitting.tables import Fit
from dosestep.server.trials.decisions import Decision
from dosestep.server.trials.tables import Trial


class NoDose(NamedTuple):
    enrolment: Enrolment
    headline: str
    reasons: list[str]
    waits_for: WaitsFor | None = None


class Present(NamedTuple):
    """The dose for the next patients, with the data from which its free slots are counted."""

    choice: Choice
    design: Design
    patients: dict[str, Any]
    result: Recommendation
    decision: Decision | None
    beyond_slots: bool

    @property
    def recommended(self) -> Choice | None:
        return (
            kind_of(self.design).recommended_choice(self.design, self.result) if self.result.action == "dose" else None
        )


def for_the_committee(reason: str) -> NoDose:
    return NoDose("wait", "Waiting for the committee", [reason], "committee")


def _before_the_fit(session: Session, trial: Trial, decision: Decision | None) -> NoDose | None:
    if trial.state == "closed":
        return NoDose("closed", "Closed: the trial is closed", [])
    if trial.standing_stop is not None:
        return NoDose("closed", "Closed: the trial is stopped", [trial.standing_stop])
    if decision and decision.action == "complete":
        return NoDose("closed", "Closed: the trial is complete", [f"Decision {decision.number} completed it."])
    if trial.state == "paused":
        return NoDose("wait", "Waiting: the trial is paused", [], "resumption")
    if decision and (standing := standing_of(session, trial, decision))[0] != "in_force":
        why = standing[1] or "An amendment took its dose away."
        return for_the_committee(f"Decision {decision.number} no longer holds. It was for {decision.label}. {why}")
    return None


def present_dose(session: Session, trial: Trial, fit: Fit, decision: Decision | None) -> Present | NoDose:
    """Takes the latest fit and decision. Even a signed dose waits for that fit, which may make the decision lapse."""
    if found := _before_the_fit(session, trial, decision):
        return found
    if fit.result is None:
        return NoDose("wait", "Waiting: the latest entries are being checked", [], "fit")
    if fit.status == "failed" and not (decision and decision.recommendation_id == fit.id):
        reason = "Retry it, or sign a decision on the data as they are."
        return NoDose("wait", "Waiting: the fit failed", [reason], "committee")
    design, patients = read_data(present_data(session, trial))
    kind = kind_of(design)
    result = kind.result.model_validate(fit.result)
    beyond = bool(decision and decision.read_terms().beyond_slots and not new_dlts(session, decision, design, patients))
    if result.action == "complete" and not beyond:
        return NoDose("closed", "Closed: the trial is complete", [])
    if decision:
        choice = choice_now(session, trial, decision)
    else:
        choice = kind.recommended_choice(design, result) if result.action == "dose" else None
    if choice is None:
        return for_the_committee(result.headline)
    return Present(choice, design, patients, result, decision, beyond)
