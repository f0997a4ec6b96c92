"""Rules that stop a trial or cap its dose. None sees another's verdict, so their order cannot matter."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from scipy.special import betainc

from dosestep.dosing.escalation import highest_open_level
from dosestep.dosing.toxicity.data import TrialData
from dosestep.dosing.toxicity.design import ToxicityDesign
from dosestep.dosing.toxicity.estimates import Estimates
from dosestep.dosing.wording import count, percent

STOP = 0
LEAST_OUTCOMES = 3


class Verdict(NamedTuple):
    """`cap` is the highest level that the rule allows: STOP for none, None for any."""

    rule: str
    cap: int | None
    text: str
    value: float | None = None
    threshold: float | None = None


def chance_from_counts(data: TrialData, level: int, limit: float) -> float:
    """P(toxicity > limit) from one level's outcomes alone, under a Beta(1, 1) prior."""
    dlts, evaluated = data.dlts[level - 1], data.evaluated[level - 1]
    return float(betainc(1 + evaluated - dlts, 1 + dlts, 1 - limit))


def observed(data: TrialData, level: int) -> str:
    return f"{count(data.dlts[level - 1], 'DLT')} in {count(data.evaluated[level - 1], 'patient')} at level {level}"


def stop_when_too_toxic(design: ToxicityDesign, estimates: Estimates) -> Iterator[Verdict]:
    threshold = design.stop_probability
    for curve in design.curves():
        chance = estimates.chance_above(curve, curve.target, 1, threshold)
        text = (
            f"The probability that the {curve.subject} at level 1 exceeds {percent(curve.target)} is "
            f"{percent(chance)}; the trial stops at {percent(threshold)}."
        )
        yield Verdict("stop_probability", STOP if chance >= threshold else None, text, chance, threshold)


def stop_on_observed_dlts(design: ToxicityDesign, data: TrialData) -> Iterator[Verdict]:
    if design.observed_stop is not None and data.evaluated[0] >= LEAST_OUTCOMES:
        chance = chance_from_counts(data, 1, design.target)
        text = (
            f"With no model at all, {observed(data, 1)} put it above the target with probability "
            f"{percent(chance)}; the trial stops at {percent(design.observed_stop)}."
        )
        cap = STOP if chance >= design.observed_stop else None
        yield Verdict("observed_stop", cap, text, chance, design.observed_stop)


def no_skipping(design: ToxicityDesign, data: TrialData) -> Iterator[Verdict]:
    if not data.evaluated.any():
        text = f"No outcome is known yet, so level {design.start_level}, the starting level, is the highest allowed."
        yield Verdict("no_skipping", design.start_level, text)
    elif design.no_skipping:
        cap = highest_open_level(data.evaluated, design.start_level, design.cohort_size)
        text = f"Level {cap} is the highest allowed without skipping."
        if 0 < data.evaluated[cap - 1] < design.cohort_size and cap < data.levels:
            text = (
                f"Level {cap} is the highest allowed until it has {design.cohort_size} known outcomes "
                f"(it has {data.evaluated[cap - 1]:.0f})."
            )
        yield Verdict("no_skipping", cap, text)


def hold_above_target(design: ToxicityDesign, data: TrialData) -> Iterator[Verdict]:
    level = data.last_level
    if design.hold_above_target and level and data.evaluated[level - 1]:
        rate = float(data.dlts[level - 1] / data.evaluated[level - 1])
        held = rate > design.target
        outcome = "above the target, so there is no escalation" if held else "not above the target"
        text = f"The observed rate, {observed(data, level)} ({percent(rate)}), is {outcome}."
        yield Verdict("hold_above_target", level if held else None, text, rate, design.target)


ON_THE_MODEL: tuple[Callable[[ToxicityDesign, Estimates], Iterator[Verdict]], ...] = (stop_when_too_toxic,)
ON_THE_DATA: tuple[Callable[[ToxicityDesign, TrialData], Iterator[Verdict]], ...] = (
    stop_on_observed_dlts,
    no_skipping,
    hold_above_target,
)
