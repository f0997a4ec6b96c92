"""From estimates to the biologically optimal dose. Live trials and simulated ones both decide here."""

from functools import partial

import numpy as np

from dosestep.arrays import Array, Mask
from dosestep.dosing.bod import responses
from dosestep.dosing.bod.design import BodDesign
from dosestep.dosing.escalation import no_skipping
from dosestep.dosing.estimates import Curve, Estimates
from dosestep.dosing.verdicts import Decision, Verdict, conclude, standing, stop_among, stop_when_too_toxic
from dosestep.dosing.wording import percent


def curves(design: BodDesign) -> tuple[Curve, Curve]:
    doses = np.array(design.doses)
    return (
        Curve("probability of toxicity", partial(responses.p_tox, doses), design.max_toxicity),
        Curve("probability of success", partial(responses.p_success, doses), 0.0),
    )


def best_level(utility: Array, among: Mask) -> int:
    """A tie goes to the lower level."""
    return int(np.where(among, utility, -np.inf).argmax()) + 1


def decide(
    design: BodDesign,
    counts: responses.Counts,
    estimates: Estimates,
    efficiency: Array,
    standing_stop: str | None = None,
) -> Decision:
    toxicity, success = curves(design)
    p_tox, p_success = estimates.point(toxicity), estimates.point(success)
    utility = p_success - design.toxicity_weight * p_tox
    wished = int(utility.argmax()) + 1
    limits = list(no_skipping(design, counts.evaluated))
    verdicts = [stop_when_too_toxic(toxicity, design.stop_probability, estimates), *limits, *standing(standing_stop)]
    if stop := stop_among(verdicts, wished):
        return stop
    if not counts.evaluated.any():
        reasons = [f"No response is known yet, so the trial stays at level {design.start_level}, where it starts."]
        return Decision("dose", design.start_level, wished, reasons, verdicts, [])

    reachable = np.arange(len(utility)) < min((limit.cap or 0 for limit in limits), default=len(utility))
    safe, efficient = p_tox < design.max_toxicity, efficiency >= design.min_efficiency
    dropped = not (reachable & safe & efficient).any()
    if dropped:
        efficient = np.ones_like(safe)
    level = best_level(utility, reachable & safe & efficient) if safe[0] else 1

    # A bound binds if the dose would be another without it, or if it bars the best level along with another bound.
    unsafe, inefficient = best_level(utility, reachable & efficient), best_level(utility, reachable & safe)
    unsafe = wished if unsafe == level and not safe[wished - 1] else unsafe
    inefficient = wished if inefficient == level and not efficient[wished - 1] else inefficient
    by_toxicity = Verdict(
        "max_toxicity",
        None,
        f"The toxicity bound of {percent(design.max_toxicity)} "
        + (f"bars level {unsafe}, at {percent(p_tox[unsafe - 1])}." if unsafe != level else "does not bind."),
        float(p_tox[unsafe - 1]),
        design.max_toxicity,
    )
    by_efficiency = Verdict(
        "min_efficiency",
        None,
        f"The efficiency bound of {percent(design.min_efficiency)} "
        + (
            f"bars level {inefficient}, at {percent(efficiency[inefficient - 1])}."
            if inefficient != level
            else "does not bind."
        ),
        float(efficiency[inefficient - 1]),
        design.min_efficiency,
    )
    if not safe[0]:
        by_toxicity = by_toxicity._replace(text="No level is under the toxicity bound, so the lowest is given.")
    if dropped and design.min_efficiency:
        text = f"No safe level within reach is {percent(design.min_efficiency)} efficient, so that bound is dropped."
        by_efficiency = by_efficiency._replace(rule="min_efficiency_dropped", text=text)
    binding = [by_toxicity] * (unsafe != level or not safe[0]) + [by_efficiency] * (inefficient != level)
    binding += limits if best_level(utility, safe & efficient) != level or not reachable[wished - 1] else []
    reasons = [
        f"Level {level} has an estimated {percent(p_success[level - 1])} chance of success and "
        f"{percent(p_tox[level - 1])} of toxicity"
        + (", the best balance of all levels." if level == wished else f"; level {wished} has the best balance."),
        by_toxicity.text,
        *([by_efficiency.text] if design.min_efficiency else []),
        *(limit.text for limit in limits if limit in binding),
    ]
    decision = Decision("dose", level, wished, reasons, [*verdicts, by_toxicity, by_efficiency], binding)
    return conclude(design, counts.evaluated, decision)
