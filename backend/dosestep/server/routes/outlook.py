"""A trial's dose pathways, starting from what its committee has decided."""

from typing import Literal, NamedTuple

from pydantic import Field
from sqlalchemy.orm import Session

from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.look_ahead import Assumptions, LookAhead, look_ahead
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.server.decisions.review import review_decisions
from dosestep.server.decisions.schemas import DecisionRecord
from dosestep.server.fitting.inputs import present_data, read_data
from dosestep.server.trials.tables import Trial
from dosestep.server.web.refusals import Conflict

Source = Literal["request", "decision", "recommendation"]


class Outlook(LookAhead):
    revision: int = Field(description="Of the data that the pathways start from.")
    first_level_from: Source | None
    rule_titles: dict[str, str] = Field(description="The rules named in `limited_by`, in words.")


class Present(NamedTuple):
    """Read in one snapshot, so that the computing can be done outside the transaction."""

    revision: int
    design: ToxicityDesign
    patients: dict[str, ToxicityPatient]
    standing_stop: str | None
    closed: bool
    decision: DecisionRecord | None  # The one in force.


def present_of(session: Session, trial: Trial) -> Present:
    design, patients = read_data(present_data(session, trial))
    if not isinstance(design, ToxicityDesign):
        raise Conflict.at("", "This is offered only for trials that look for the MTD.")
    decision = next((d for d in review_decisions(session, trial, 1) if d.standing == "in_force"), None)
    return Present(trial.revision, design, patients, trial.standing_stop, trial.state == "closed", decision)


def outlook(present: Present, assumed: Assumptions) -> Outlook:
    design, decision = present.design, present.decision
    source: Source = "request" if assumed.first_level else "decision" if decision else "recommendation"
    basis = "recommended" if source == "recommendation" else "chosen here"
    ended = None if present.standing_stop is None else f"The trial is stopped. {present.standing_stop}"
    if present.closed:
        ended = ended or "The trial is closed."
    if decision and source == "decision":
        if decision.action == "dose" and decision.choice_now:
            assumed = assumed.model_copy(update={"first_level": decision.choice_now["dose_level"]})
            basis = f"signed in decision {decision.number}"
            basis += "; the data or the design have changed since" * decision.newer_data
        else:
            ended = ended or f"Decision {decision.number} is to {decision.action} the trial."
    found = look_ahead(design, present.patients, assumed, ended)
    if ended:
        found.notes = [ended]
    elif found.first_level:
        found.notes.insert(0, f"The next cohort gets {design.name_dose(found.first_level)}, as {basis}.")
    rules = {rule for pathway in found.pathways() for branch in pathway for rule in branch.limited_by}
    titles = {name: design.worded(field.title or "") for name, field in type(design).model_fields.items()}
    return Outlook(
        **dict(found),
        revision=present.revision,
        first_level_from=source if found.first_level else None,
        rule_titles={rule: titles.get(rule) or rule.replace("_", " ").capitalize() for rule in sorted(rules)},
    )
