"""Whether the last decision still holds, and whether a new patient may be dosed now."""

from typing import Literal

from sqlalchemy.orm import Session

from dosestep.dosing.contract import Enrolment
from dosestep.kinds.registry import kind_of
from dosestep.server.fitting.bars import bar_on, choice_now
from dosestep.server.fitting.inputs import present_data, read_data
from dosestep.server.trials.decisions import Decision, last_decision
from dosestep.server.trials.tables import Trial

Standing = Literal["in_force", "replaced", "stopped", "lapsed"]


def standing_of(session: Session, trial: Trial, last: Decision) -> tuple[Standing, str | None]:
    """With the rule that bars its dose, if that is why it has lapsed."""
    if last.choice is None:
        return "in_force", None
    if trial.standing_stop is not None:
        return "stopped", None
    if choice_now(session, trial, last) is None:
        return "lapsed", None
    return ("lapsed", bar.text) if (bar := bar_on(session, trial, last)) else ("in_force", None)


def enrolment_now(
    session: Session, trial: Trial, fit_id: int, status: str, action: str | None, by_the_rules: Enrolment
) -> Enrolment:
    """The present recommendation's own answer, unless the trial's state or a signature says otherwise."""
    decision = last_decision(session, trial)
    if trial.state == "closed" or trial.standing_stop is not None or (decision and decision.action == "complete"):
        return "closed"
    # A stop that does not stand has been overruled. A failed fit leaves the answer to whoever signed on it.
    if decision and (action == "stop" or (status == "failed" and decision.recommendation_id == fit_id)):
        design, patients = read_data(present_data(session, trial))
        holds = standing_of(session, trial, decision)[0] == "in_force"
        by_the_rules = "open" if holds and not kind_of(design).is_full(design, patients) else "wait"
    return "wait" if trial.state == "paused" and by_the_rules == "open" else by_the_rules
