"""Rules' verdicts and the decision made of them, for every kind of trial that recommends a level."""

from typing import Literal, NamedTuple

from pydantic import Field

from dosestep.arrays import Array
from dosestep.dosing.contract import Recommendation
from dosestep.dosing.estimates import Curve, Estimates
from dosestep.dosing.level_design import LevelDesign
from dosestep.dosing.wording import count, percent

STOP = 0


class Verdict(NamedTuple):
    """`cap` is the highest level that the rule allows: STOP for none, None for any."""

    rule: str
    cap: int | None
    text: str
    value: float | None = None
    threshold: float | None = None


class Decision(NamedTuple):
    action: Literal["dose", "stop", "complete"]
    level: int | None
    model_level: int | None
    reasons: list[str]
    verdicts: list[Verdict]
    binding: list[Verdict]

    @property
    def outcome(self) -> tuple[str, int | None]:
        return self.action, self.level


class LevelRecommendation(Recommendation):
    p_stop: float | None = None
    model_level: int | None = Field(None, description="The model's own choice, before any limit.")


def stop_when_too_toxic(curve: Curve, threshold: float, estimates: Estimates) -> Verdict:
    chance = estimates.chance_above(curve, curve.target, 1, threshold)
    text = (
        f"The chance that the {curve.subject} at level 1 exceeds {percent(curve.target)} is "
        f"{percent(chance)}; the trial stops at {percent(threshold)}."
    )
    return Verdict("stop_probability", STOP if chance >= threshold else None, text, chance, threshold)


def standing(stop: str | None) -> list[Verdict]:
    text = f"An earlier stop stands until a signed decision lifts it. {stop}".strip()
    return [] if stop is None else [Verdict("standing_stop", STOP, text)]


def stop_among(verdicts: list[Verdict], model_level: int | None) -> Decision | None:
    stops = [verdict for verdict in verdicts if verdict.cap == STOP]
    return Decision("stop", None, model_level, [v.text for v in stops], verdicts, stops) if stops else None


def conclude(design: LevelDesign, evaluated: Array, decision: Decision) -> Decision:
    """At the sample size, the next dose is the trial's answer."""
    if design.max_patients and (outcomes := evaluated.sum()) >= design.max_patients:
        reason = f"With {count(outcomes, 'known outcome')} the trial has reached its sample size."
        return decision._replace(action="complete", reasons=[*decision.reasons, reason])
    return decision
