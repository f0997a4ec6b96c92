"""From estimates to the biologically optimal dose. Live trials and simulated ones both decide here."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from dosestep.arrays import Array, Mask
from dosestep.dosing.engine.estimates import Curve, Estimates
from dosestep.dosing.rules.ending import conclude
from dosestep.dosing.rules.guards import GUARDS
from dosestep.dosing.rules.verdicts import (
    BARS,
    STOP,
    Decision,
    Verdict,
    lowest_cap,
    standing,
    stop_among,
    stop_when_too_toxic,
)
from dosestep.dosing.wording import percent
from dosestep.kinds.bod import responses
from dosestep.kinds.bod.design import BodDesign
from dosestep.kinds.bod.responses import Counts

FUTILE = 0.9


class Choice(NamedTuple):
    level: int
    reasons: list[str]
    bounds: list[Verdict]
    binding: list[Verdict]


def curves(design: BodDesign) -> tuple[Curve, Curve]:
    doses = np.array(design.doses)
    return (
        Curve("probability of toxicity", partial(responses.p_tox, doses), design.max_toxicity),
        Curve("probability of success", partial(responses.p_success, doses), 0.0),
    )


def best_level(utility: Array, among: Mask) -> int:
    """A tie goes to the lower level."""
    return int(np.where(among, utility, -np.inf).argmax()) + 1


def without_a_model(design: BodDesign, counts: Counts, standing_stop: str | None = None) -> list[Verdict]:
    return [verdict for guard in GUARDS for verdict in guard(design, counts)] + standing(standing_stop)


def _futility(design: BodDesign, counts: Counts, estimates: Estimates, safe: int) -> Iterator[Verdict]:
    """`safe` is the highest safe level."""
    if (least := design.min_success) is None or not safe or counts.evaluated[safe - 1] < design.cohort_size:
        return
    chances = (estimates.values(curves(design)[1])[:, :safe] < least).mean(axis=0)
    chance = float(chances.min())
    text = (
        f"The chance that the probability of success is under {percent(least)} is {percent(chance)} at level "
        f"{design.level_name(int(chances.argmin()) + 1)}, the most promising safe level; "
        f"the trial stops for futility at {percent(FUTILE)}."
    )
    yield Verdict("min_success", STOP if chance >= FUTILE else None, text, chance, FUTILE)


def decide(
    design: BodDesign, counts: Counts, estimates: Estimates, efficiency: Array, standing_stop: str | None = None
) -> Decision:
    toxicity, success = curves(design)
    p_tox, p_success = estimates.point(toxicity), estimates.point(success)
    wished = int((p_success - design.toxicity_weight * p_tox).argmax()) + 1
    guards, safe = without_a_model(design, counts, standing_stop), int((p_tox < design.max_toxicity).sum())
    # A barred level can never get its cohort, so futility must not wait for it.
    futility = _futility(design, counts, estimates, lowest_cap([v for v in guards if v.rule in BARS], safe))
    verdicts = [stop_when_too_toxic(design, counts, toxicity, estimates), *guards, *futility]
    if stop := stop_among(verdicts, wished):
        return stop
    if not counts.known.any():
        text = (
            f"No response is known yet, so the trial stays at level {design.level_name(design.start_level)}, "
            "where it starts."
        )
        choice = Choice(design.start_level, [text], [], [])
    elif not counts.worked.any():
        choice = _explore(design, p_tox, guards)
    else:
        choice = _balance(design, p_tox, p_success, efficiency, guards)
    level, reasons, bounds, binding = choice
    decision = conclude(design, counts, Decision("dose", level, wished, reasons, verdicts + bounds, binding))
    if decision.level and decision.action == "complete" and not counts.success[: decision.level].any():
        text = (
            "The trial has reached its sample size with no success at or below level "
            f"{design.level_name(decision.level)}, "
            "the dose chosen, so no dose is called optimal."
        )
        return decision.stopped_by(Verdict("no_success", STOP, text))
    return decision


def _toxicity_bound(design: BodDesign, p_tox: Array, barred: int | None, level: int) -> Verdict:
    safe, value = int((p_tox < design.max_toxicity).sum()), float(p_tox[(barred or level) - 1])
    beyond = f"bars the levels above {design.level_name(safe)}" if 0 < safe < len(p_tox) else "does not bind"
    effect = f"bars level {design.level_name(barred)}, at {percent(value)}" if barred else beyond
    text = f"The toxicity bound of {percent(design.max_toxicity)} {effect}."
    if not safe:
        text = "No level is under the toxicity bound, so the lowest is given."
    return Verdict("max_toxicity", max(safe, 1), text, value, design.max_toxicity)


def _explore(design: BodDesign, p_tox: Array, guards: list[Verdict]) -> Choice:
    """With no success, the estimates of it favour no dose, and the best balance would be the lowest."""
    allowed, safe = lowest_cap(guards, len(p_tox)), int((p_tox < design.max_toxicity).sum())
    level = max(min(allowed, safe), 1)
    bound = _toxicity_bound(design, p_tox, level + 1 if level == safe < len(p_tox) else None, level)
    text = "No success has been seen yet, so the highest safe level that the rules allow is explored."
    exploring = Verdict("until_a_success", None, text)
    binding = [exploring] * bool(safe) + [v for v in (bound, *guards) if v.cap == level < len(p_tox)]
    return Choice(level, [verdict.text for verdict in binding], [bound, exploring], binding)


def _balance(design: BodDesign, p_tox: Array, p_success: Array, efficiency: Array, guards: list[Verdict]) -> Choice:
    utility = p_success - design.toxicity_weight * p_tox
    wished, allowed = int(utility.argmax()) + 1, lowest_cap(guards, len(utility))
    reachable = np.arange(len(utility)) < allowed
    safe, efficient = p_tox < design.max_toxicity, efficiency >= design.min_efficiency

    def best(highest: int) -> int:
        within = safe & (np.arange(len(utility)) < highest)
        return best_level(utility, within & efficient if (within & efficient).any() else within)

    level = best(allowed)
    held = wished > allowed or any(best(highest) != level for highest in range(allowed + 1, len(utility) + 1))
    if dropped := not (reachable & safe & efficient).any():
        efficient = np.ones_like(safe)

    # A bound binds if the dose would be another without it, or if it bars the best level along with another bound.
    unsafe, inefficient = best_level(utility, reachable & efficient), best_level(utility, reachable & safe)
    unsafe = wished if unsafe == level and not safe[wished - 1] else unsafe
    inefficient = wished if inefficient == level and not efficient[wished - 1] else inefficient
    by_toxicity = _toxicity_bound(design, p_tox, None if unsafe == level else unsafe, level)
    value, bound = float(efficiency[inefficient - 1]), percent(design.min_efficiency)
    effect = (
        "does not bind" if inefficient == level else f"bars level {design.level_name(inefficient)}, at {percent(value)}"
    )
    rule, text = "min_efficiency", f"The efficiency bound of {bound} {effect}."
    if dropped and design.min_efficiency:
        rule, text = (
            "min_efficiency_dropped",
            f"No safe level within reach is {bound} efficient, so that bound is dropped.",
        )
    by_efficiency = Verdict(rule, None, text, value, design.min_efficiency)
    limits = [guard for guard in guards if held and guard.cap == allowed]
    binding = [by_toxicity] * (unsafe != level or not safe[0]) + [by_efficiency] * (inefficient != level) + limits
    reasons = [
        f"Level {design.level_name(level)} has an estimated {percent(p_success[level - 1])} chance of success and "
        f"{percent(p_tox[level - 1])} of toxicity"
        + (
            ", the best balance of all levels."
            if level == wished
            else f"; level {design.level_name(wished)} has the best balance."
        ),
        by_toxicity.text,
        *([by_efficiency.text] if design.min_efficiency else []),
        *(limit.text for limit in limits),
    ]
    return Choice(level, reasons, [by_toxicity, by_efficiency], binding)
