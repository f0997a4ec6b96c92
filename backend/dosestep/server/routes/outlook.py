"""A trial's dose pathways, starting from what its committee has decided."""

from typing import Literal

from pydantic import Field

from dosestep.offers.look_ahead import Assumptions, LookAhead
from dosestep.server.routes.offers import Present, offered

Source = Literal["request", "decision", "recommendation"]


class Outlook(LookAhead):
    revision: int = Field(description="Of the data that the pathways start from.")
    first_level_from: Source | None
    rule_titles: dict[str, str] = Field(description="The rules named in `limited_by`, in words.")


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
    found = offered(present.parts.look_ahead, "look ahead")(design, present.patients, assumed, ended)
    if ended:
        found.notes = [ended]
    elif found.first_level:
        found.notes.insert(0, f"The next cohort gets {design.name_dose(found.first_level)}, as {basis}.")
    rules = {rule for pathway in found.pathways() for branch in pathway for rule in branch.limited_by}
    titles = design.titles(type(design))
    return Outlook(
        **dict(found),
        revision=present.revision,
        first_level_from=source if found.first_level else None,
        rule_titles={rule: titles.get(rule) or rule.replace("_", " ").capitalize() for rule in sorted(rules)},
    )
