"""Rules' verdicts and the decision made of them, for every kind of trial that recommends a level."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeVar

from pydantic import Field

from dosestep.dosing.contract.design import Design
from dosestep.dosing.contract.result import ENROLMENTS, Enrolment, Finding, Recommendation
from dosestep.dosing.engine.estimates import Curve, Estimates
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.outcomes import Outcomes
from dosestep.dosing.wording import count, percent

STOP = 0
STANDING = "An earlier stop stands until a signed decision lifts it."
# The rules that shut a level because of toxicity, as against those that only pace the climb.
BARS = ("observed_bar", "exclusion_probability", "doubtful_levels", "two_dlts", "overdose_control")


class Verdict(NamedTuple):
    """`cap` is the highest level that the rule allows: STOP for none, None for any."""

    rule: str
    cap: int | None
    text: str
    value: float | None = None
    threshold: float | None = None

    def finding(self, design: Design, *, applies: bool = False) -> Finding:
        highest = None if self.cap is None else [0.0, *design.doses][self.cap]
        figures = {"value": self.value, "threshold": self.threshold, "highest_dose": highest}
        return Finding(rule=self.rule, applies=applies, text=self.text, **figures)


class Decision(NamedTuple):
    action: Literal["dose", "stop", "complete"]
    level: int | None
    model_level: int | None
    reasons: list[str]
    verdicts: list[Verdict]
    binding: list[Verdict]
    slots: int | None = None

    @property
    def enrolment(self) -> Enrolment:
        return "wait" if self.slots == 0 else ENROLMENTS[self.action]

    @property
    def outcome(self) -> tuple[str, int | None]:
        return self.action, self.level

    def bound_by(self, verdict: Verdict) -> "Decision":
        """The same decision, with one more rule listed among those that limited it."""
        return self._replace(
            reasons=[*self.reasons, verdict.text], verdicts=[*self.verdicts, verdict], binding=[*self.binding, verdict]
        )

    def stopped_by(self, verdict: Verdict) -> "Decision":
        return Decision("stop", None, self.model_level, [], self.verdicts, []).bound_by(verdict)


class LevelRecommendation(Recommendation):
    p_stop: float | None = None
    model_level: int | None = Field(None, description="The model's own choice, before any limit.")
    barred_from: int | None = Field(None, description="The lowest level that a rule bars as too toxic.")
    contradicts_counts: bool = Field(
        False, description="The model and the observed counts disagree; a warning says how."
    )


ResultT = TypeVar("ResultT", bound=LevelRecommendation)


def decided(design: LevelDesign, result: type[ResultT], decision: Decision, named: Callable[[int], str]) -> ResultT:
    """`named` says what a complete trial has found in a level."""
    headline = "Stop the trial"
    if level := decision.level:
        lead = f"Trial complete: the {named(level)} is" if decision.action == "complete" else "Next dose:"
        headline = f"{lead} {design.name_dose(level)}"
    return result(
        status="ready",
        action=decision.action,
        enrolment=decision.enrolment,
        slots=decision.slots,
        barred_from=min((v.cap + 1 for v in decision.verdicts if v.rule in BARS and v.cap is not None), default=None),
        dose_level=level,
        dose=design.doses[level - 1] if level else None,
        dose_label=design.level_name(level) if level else None,
        headline=headline,
        model_level=decision.model_level,
        reasons=decision.reasons,
        rules=[verdict.finding(design, applies=verdict in decision.binding) for verdict in decision.verdicts],
    )


def stop_when_too_toxic(design: LevelDesign, outcomes: Outcomes, curve: Curve, estimates: Estimates) -> Verdict:
    threshold, known = design.stop_probability, outcomes.known_count
    chance = estimates.chance_above(curve, curve.target, 1, threshold)
    text = (
        f"The chance that the {curve.subject} at level {design.level_name(1)} exceeds {percent(curve.target)} is "
        f"{percent(chance)}; the trial stops at {percent(threshold)}"
    )
    if chance >= threshold and known < design.stop_after:
        text += f", but only once it has {count(design.stop_after, 'known outcome')} (it has {known})."
        return Verdict("stop_after", None, text, chance, threshold)
    return Verdict("stop_probability", STOP if chance >= threshold else None, f"{text}.", chance, threshold)


def standing(stop: str | None) -> list[Verdict]:
    if stop is None:
        return []
    return [Verdict("standing_stop", STOP, f"{STANDING} {stop.removeprefix(STANDING).strip()}".strip())]


def stop_among(verdicts: list[Verdict], model_level: int | None) -> Decision | None:
    stops = [verdict for verdict in verdicts if verdict.cap == STOP]
    return Decision("stop", None, model_level, [v.text for v in stops], verdicts, stops) if stops else None


def lowest_cap(verdicts: list[Verdict], wanted: int) -> int:
    return min([verdict.cap for verdict in verdicts if verdict.cap is not None] + [wanted])
