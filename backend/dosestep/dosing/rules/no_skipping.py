"""No skipping, for every kind of trial that climbs dose levels."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from operator import neg

from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.outcomes import Outcomes
from dosestep.dosing.rules.verdicts import Verdict
from dosestep.dosing.wording import count, listed

# So many patients who tolerated a level, or more, vouch for every level below it.
VOUCHING = 3


def level_reached(design: LevelDesign, outcomes: Outcomes) -> int:
    """Climb through levels with a known outcome, and halt at the first gap.

    So one patient dosed far too high opens nothing, and a skipped level is passed once three have tolerated more.
    """
    if not (highest := outcomes.highest_tried()):
        return design.start_level
    vouched = bisect_right(outcomes.tolerated_from.tolist(), -VOUCHING, key=neg)
    level, evaluated = max(vouched, min(design.start_level, highest)), outcomes.evaluated.tolist()
    while level < highest and evaluated[level - 1] and evaluated[level]:
        level += 1
    return level


def about_the_cleared(counted: Outcomes, outcomes: Outcomes) -> str:
    """A remark for sentences that count patients followed for `min_follow_up_days` as free of DLT."""
    if not (cleared := counted.known_count - outcomes.known_count):
        return ""
    return f" This takes {count(cleared, 'pending patient')} with enough follow-up as free of DLT."


def next_step(design: LevelDesign, recorded: Outcomes) -> Verdict:
    """The highest level within reach of a climb, whether or not the design allows skipping."""
    outcomes = recorded.for_escalation()
    level, needed = level_reached(design, outcomes), design.cohort_size_after(outcomes)
    known = outcomes.evaluated.item(level - 1)
    if not outcomes.known_count:
        text = (
            f"No outcome is known yet, so level {design.level_name(level)}, the starting level, is the highest allowed."
        )
    elif level == outcomes.levels:
        text = f"Level {design.level_name(level)} is the top level."
    elif 0 < known < needed:
        text = (
            f"Level {design.level_name(level)} is the highest allowed until it has {needed} known outcomes (it has "
            f"{known:.0f})."
        )
    else:
        level += bool(known)
        text = f"Level {design.level_name(level)} is the highest allowed without skipping."
    return Verdict("no_skipping", level, text + about_the_cleared(outcomes, recorded))


def no_skipping(design: LevelDesign, outcomes: Outcomes) -> Iterator[Verdict]:
    if design.no_skipping or not outcomes.informed:
        yield next_step(design, outcomes)


def about_those_beyond(design: LevelDesign, outcomes: Outcomes, subjects: Sequence[str]) -> Iterator[str]:
    outcomes = outcomes.for_escalation()
    reached = level_reached(design, outcomes)
    gap = reached + bool(outcomes.evaluated[reached - 1])
    if design.no_skipping and (beyond := (outcomes.known & (outcomes.index >= gap)).nonzero()[0].tolist()):
        yield (
            f"Treated above level {design.level_name(gap)}, which has no outcome yet: "
            f"{listed([subjects[row] for row in beyond])}. "
            f"This informs the model but does not open higher levels until {VOUCHING} patients have tolerated them."
        )
