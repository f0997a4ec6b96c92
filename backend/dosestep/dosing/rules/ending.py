"""What follows once a level is chosen: its slots, or at the end of the trial the dose that is named."""

from dosestep.dosing.contract.result import WAITS
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.outcomes import Outcomes
from dosestep.dosing.ladder.slot_limit import SlotLimit
from dosestep.dosing.rules.slots import limits_at, slots_among
from dosestep.dosing.rules.verdicts import STOP, Decision, Verdict
from dosestep.dosing.wording import count


def at_the_sample_size(design: LevelDesign, outcomes: Outcomes) -> str | None:
    """A sentence saying that the sample size is reached, if it is."""
    if design.max_patients and outcomes.known_count >= design.max_patients:
        return f"With {count(outcomes.known_count, 'known outcome')} the trial has reached its sample size."
    return None


def with_slots(design: LevelDesign, outcomes: Outcomes, decision: Decision, *more: SlotLimit) -> Decision:
    limits = [*more, *limits_at(design, outcomes, decision.level)] if decision.level else []
    if full := next((limit for limit in limits if limit.slots <= 0), None):
        decision = decision.bound_by(Verdict(full.rule, None, WAITS + full.text))
    return decision._replace(slots=slots_among(limits))


def before_finishing(design: LevelDesign, outcomes: Outcomes, level: int) -> list[SlotLimit]:
    """A level that has enough outcomes takes nobody more, or there would always be someone to wait for."""
    if not (pending := outcomes.pending_at(level)).any():
        return []
    text = f"Level {design.level_name(level)} has enough outcomes to finish the trial, once none is pending there."
    return [SlotLimit("patients_at_mtd", 0, text, pending)]


def conclude(design: LevelDesign, outcomes: Outcomes, decision: Decision, *more: SlotLimit) -> Decision:
    """Ends the trial at its sample size, naming the dose that would have come next."""
    if reason := at_the_sample_size(design, outcomes):
        return completed(design, outcomes, decision._replace(reasons=[*decision.reasons, reason]))
    return with_slots(design, outcomes, decision, *more)


def completed(design: LevelDesign, outcomes: Outcomes, decision: Decision) -> Decision:
    """Names the chosen level, or the highest below it that the counts support. The last reason says why it ends."""
    decision, cause, level = decision._replace(action="complete"), decision.reasons[-1], decision.level or 0

    def lowered(rule: str, to: int, why: str) -> Decision:
        if not to:
            text = f"{cause} The {design.goal} was not established: {why}, and no lower dose can be named."
            return decision.stopped_by(Verdict(rule, STOP, text))
        text = f"Level {design.level_name(to)} is the highest that may be named: {why}."
        return decision._replace(level=to, binding=[]).bound_by(Verdict(rule, to, text))

    if (doubtful := design.doubtful(outcomes)) and doubtful[0] <= level:
        level = doubtful[0] - 1
        decision = lowered("doubtful_levels", level, f"there were {design.name_counts(outcomes, level + 1)}")
    if level and design.mtd_must_be_tried and (tried := outcomes.highest_tolerated(level)) < level:
        lacking = "tolerated" if outcomes.evaluated[level - 1] else "has an outcome at"
        decision = lowered("mtd_must_be_tried", tried, f"nobody {lacking} level {design.level_name(level)}")
    return decision
