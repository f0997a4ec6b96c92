"""Rules that trust no model. None sees another's verdict, so their order cannot matter."""

from collections.abc import Callable, Iterator

from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.outcomes import Outcomes
from dosestep.dosing.rules.no_skipping import about_the_cleared, level_reached, no_skipping
from dosestep.dosing.rules.verdicts import STOP, Verdict
from dosestep.dosing.wording import count, percent, rate

LEAST_OUTCOMES = 3
# Outcomes that the level below a doubtful one needs, before that is tried again.
BEFORE_A_RETURN = 6


def barred_from(design: LevelDesign, level: int) -> str:
    return "every level is barred" if level == 1 else f"level {design.level_name(level)} and all above it are barred"


def _without_a_model(design: LevelDesign, outcomes: Outcomes, level: int, chance: float) -> str:
    counts = design.name_counts(outcomes, level)
    return f"With no model at all, {counts} put it above the {design.limit_name} with probability {percent(chance)}"


def observed_stop(design: LevelDesign, outcomes: Outcomes) -> Iterator[Verdict]:
    if (threshold := design.observed_stop) is not None and outcomes.evaluated[0] >= LEAST_OUTCOMES:
        chance = outcomes.chance_above(design.toxicity_limit, 1)
        text = f"{_without_a_model(design, outcomes, 1, chance)}; the trial stops at {percent(threshold)}."
        yield Verdict("observed_stop", STOP if chance >= threshold else None, text, chance, threshold)


def bar_toxic_levels(
    rule: str, threshold: float | None, design: LevelDesign, outcomes: Outcomes, *, all_dlts_too: bool = False
) -> Iterator[Verdict]:
    if threshold is None:
        return
    for place, evaluated in enumerate(outcomes.evaluated.tolist()):
        if evaluated < LEAST_OUTCOMES:
            continue
        level = place + 1
        if (chance := outcomes.chance_above(design.toxicity_limit, level)) >= threshold:
            cause = f"{_without_a_model(design, outcomes, level, chance)}. From {percent(threshold)} on,"
        elif all_dlts_too and outcomes.dlts.item(place) == evaluated:
            cause = f"With {design.name_counts(outcomes, level)},"
        else:
            continue
        yield Verdict(rule, place, f"{cause} {barred_from(design, level)}.", chance, threshold)
        return
    yield Verdict(rule, None, f"No level is barred by its observed {design.harm}s.", None, threshold)


def observed_bar(design: LevelDesign, outcomes: Outcomes) -> Iterator[Verdict]:
    return bar_toxic_levels("observed_bar", design.observed_bar, design, outcomes, all_dlts_too=True)


def hold_above_target(design: LevelDesign, recorded: Outcomes) -> Iterator[Verdict]:
    """Whoever tolerated a higher level would have tolerated this one, so an early DLT does not hold for ever."""
    outcomes = recorded.for_escalation()
    if not design.hold_above_target or not outcomes.known_count:
        return
    limit, tolerated = design.toxicity_limit, outcomes.tolerated_from.tolist()
    rates = [dlts and dlts / (dlts + free) for dlts, free in zip(outcomes.dlts.tolist(), tolerated, strict=True)]
    if max(rates) <= limit:
        text = f"No level's observed rate is above the {design.limit_name}, counting those who tolerated more."
        yield Verdict("hold_above_target", None, text + about_the_cleared(outcomes, recorded), max(rates), limit)
        return
    place = next(place for place, seen in enumerate(rates) if seen > limit)
    counts = design.name_counts(outcomes, place + 1)
    if above := place + 1 < outcomes.levels and tolerated[place + 1]:
        counts += f", with {above:.0f} more who tolerated a higher level"
    text = (
        f"The observed rate, {counts} ({rate(rates[place])}), is above the {design.limit_name}, "
        f"so no level above {design.level_name(place + 1)} is allowed.{about_the_cleared(outcomes, recorded)}"
    )
    yield Verdict("hold_above_target", place + 1, text, rates[place], limit)


def doubtful_levels(design: LevelDesign, outcomes: Outcomes) -> Iterator[Verdict]:
    for level in (level for level in design.doubtful(outcomes) if level > 1):
        below = outcomes.evaluated.item(level - 2)
        if not outcomes.tolerated_from.item(level - 1):
            until = ""
        elif below < BEFORE_A_RETURN:
            until = f" until level {design.level_name(level - 1)} has {BEFORE_A_RETURN} outcomes (it has {below:.0f})"
        else:
            continue
        text = f"With {design.name_counts(outcomes, level)}, {barred_from(design, level)}{until}."
        yield Verdict("doubtful_levels", level - 1, text, outcomes.dlts.item(level - 1))
        return


def wait_for_pending(design: LevelDesign, recorded: Outcomes) -> Iterator[Verdict]:
    """Waits for pending outcomes at the level reached, and above it where levels may be skipped."""
    outcomes = recorded.for_escalation()
    if not design.wait_for_pending or not outcomes.pending_count:
        return
    reached, by_level = level_reached(design, outcomes), outcomes.per_level(outcomes.pending).tolist()
    for level in range(reached, (reached if design.no_skipping else outcomes.levels) + 1):
        if not (pending := by_level[level - 1]):
            continue
        worst = (outcomes.dlts.item(level - 1) + pending) / (outcomes.evaluated.item(level - 1) + pending)
        waits = worst > design.toxicity_limit
        text = f"With {count(pending, 'outcome')} pending at level {design.level_name(level)}, "
        text += f"its rate could reach {rate(worst)}, " + (
            f"above the {design.limit_name}, so no higher level is allowed yet." if waits else "and no more."
        )
        text += about_the_cleared(outcomes, recorded)
        yield Verdict("wait_for_pending", level if waits else None, text, worst, design.toxicity_limit)
        if waits:
            return


GUARDS: tuple[Callable[[LevelDesign, Outcomes], Iterator[Verdict]], ...] = (
    observed_stop,
    no_skipping,
    hold_above_target,
    observed_bar,
    doubtful_levels,
    wait_for_pending,
)
