"""What a committee should know of the counts at the level that is given or named."""

from collections.abc import Iterator

from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.outcomes import Outcomes
from dosestep.dosing.rules.verdicts import Decision
from dosestep.dosing.wording import count, rate

FAR_ABOVE = 1.4  # Times the limit.
USUAL_AT_THE_END = 6


def about_the_level(design: LevelDesign, outcomes: Outcomes, decision: Decision) -> Iterator[str]:
    if not (level := decision.level):
        return
    dlts, known, named = outcomes.dlts.item(level - 1), outcomes.evaluated.item(level - 1), decision.action != "dose"
    if dlts > 1 and dlts / known > FAR_ABOVE * design.toxicity_limit:
        yield (
            f"The design {'names' if named else 'gives'} a level whose observed rate is well above the "
            f"{design.limit_name}: {design.name_counts(outcomes, level)} ({rate(dlts / known)})."
        )
    if decision.enrolment == "open" and [verdict.rule for verdict in decision.binding] == ["wait_for_pending"]:
        yield "Only pending outcomes hold the dose down, and each further patient at this level prolongs that wait."
    if named and not known:
        yield f"No patient has an outcome at level {design.level_name(level)}."
    elif named and known < USUAL_AT_THE_END:
        yield (
            f"The dose named, level {design.level_name(level)}, rests on only {count(known, 'outcome')} there; "
            f"{USUAL_AT_THE_END} are usual."
        )
