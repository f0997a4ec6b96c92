"""Rules that stop a trial or cap its dose. None sees another's verdict, so their order cannot matter."""

from collections.abc import Callable, Iterator

from dosestep.dosing.escalation import no_skipping
from dosestep.dosing.estimates import Estimates
from dosestep.dosing.toxicity import protocol_rules
from dosestep.dosing.toxicity.data import TrialData
from dosestep.dosing.toxicity.design import ToxicityDesign
from dosestep.dosing.toxicity.observed import LEAST_OUTCOMES, chance_from_counts, observed
from dosestep.dosing.verdicts import STOP, Verdict, stop_when_too_toxic
from dosestep.dosing.wording import percent


def stop_on_any_curve(design: ToxicityDesign, estimates: Estimates) -> Iterator[Verdict]:
    for curve in design.stop_curves():
        yield stop_when_too_toxic(curve, design.stop_probability, estimates)


def stop_on_observed_dlts(design: ToxicityDesign, data: TrialData) -> Iterator[Verdict]:
    if design.observed_stop is not None and data.evaluated[0] >= LEAST_OUTCOMES:
        chance = chance_from_counts(data, 1, design.target)
        text = (
            f"With no model at all, {observed(data, 1)} put it above the target with probability "
            f"{percent(chance)}; the trial stops at {percent(design.observed_stop)}."
        )
        cap = STOP if chance >= design.observed_stop else None
        yield Verdict("observed_stop", cap, text, chance, design.observed_stop)


def skip_no_level(design: ToxicityDesign, data: TrialData) -> Iterator[Verdict]:
    return no_skipping(design, data.evaluated)


def hold_above_target(design: ToxicityDesign, data: TrialData) -> Iterator[Verdict]:
    level = data.last_level
    if design.hold_above_target and level and data.evaluated[level - 1]:
        rate = float(data.dlts[level - 1] / data.evaluated[level - 1])
        held = rate > design.target
        outcome = "above the target, so there is no escalation" if held else "not above the target"
        text = f"The observed rate, {observed(data, level)} ({percent(rate)}), is {outcome}."
        yield Verdict("hold_above_target", level if held else None, text, rate, design.target)


ON_THE_MODEL: tuple[Callable[[ToxicityDesign, Estimates], Iterator[Verdict]], ...] = (
    stop_on_any_curve,
    protocol_rules.overdose_control,
)
ON_THE_DATA: tuple[Callable[[ToxicityDesign, TrialData], Iterator[Verdict]], ...] = (
    stop_on_observed_dlts,
    skip_no_level,
    hold_above_target,
    protocol_rules.exclude_toxic_levels,
    protocol_rules.hold_after_dlt,
    protocol_rules.cap_the_step,
)
