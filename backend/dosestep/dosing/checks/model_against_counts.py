"""Holds the posterior against the plain counts. A bug or a prior that both engines share shows only here."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dosestep.arrays import Array
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.outcomes import Outcomes
from dosestep.dosing.wording import count, percent

# The posterior has seen these counts already, so a sound model falls below this far less often than 1 time in 40.
SURPRISE = 0.025
# How sure the counts alone must be that a level is under the limit, for a model that lingers there to be doubted.
SURELY_UNDER = 0.95


class Tally(NamedTuple):
    """Events among the patients who could have had one, by level, and the posterior's risks as [draw, level]."""

    noun: str
    events: Array
    patients: Array
    risks: Array


class _Surprise(NamedTuple):
    chance: float
    text: str


def _surprises(design: LevelDesign, tally: Tally) -> list[_Surprise]:
    """Single levels; failing that, the worst run of levels or the trend, since small cohorts say little alone."""
    tried = tally.patients.nonzero()[0]
    events, patients = tally.events[tried], tally.patients[tried]
    # A fixed seed, so that the same posterior always gives the same sentence.
    predicted = np.random.default_rng(0).binomial(patients.astype(int), tally.risks[:, tried].clip(0, 1))

    def chance(weights: Array) -> tuple[float, bool]:
        """Of a weighted sum of the events as far out as the one seen, and whether that is high."""
        seen, sums = events @ weights, predicted @ weights
        above, below = float((sums >= seen).mean()), float((sums <= seen).mean())
        return min(above, below), above < below

    def run(start: int, end: int) -> _Surprise:
        found, high = chance(np.isin(np.arange(len(tried)), range(start, end)).astype(float))
        first, last = (design.level_name(int(tried[place]) + 1) for place in (start, end - 1))
        where = f"level {first}" if first == last else f"levels {first} to {last}"
        return _Surprise(
            found,
            f"{events[start:end].sum():.0f} of {count(patients[start:end].sum(), 'patient')} at {where} had "
            f"{tally.noun}, where it expects {predicted[:, start:end].sum(axis=1).mean():.1f}. "
            f"It gives so {'many' if high else 'few'} a chance of {percent(found)}.",
        )

    places = range(len(tried))
    if single := [found for i in places if (found := run(i, i + 1)).chance < SURPRISE]:
        return single
    found_trend, steeper = chance(tried * patients.sum() - tried @ patients)
    trend = (
        f"the share of patients with {tally.noun} rises {'more' if steeper else 'less'} with dose than it expects. "
        f"It gives such a trend a chance of {percent(found_trend)}."
    )
    pooled = [run(*ends) for i in places[:-1] for ends in ((i, len(tried)), (0, i + 2))]
    return sorted(found for found in (*pooled, _Surprise(found_trend, trend)) if found.chance < SURPRISE)[:1]


def against_the_counts(design: LevelDesign, tally: Tally) -> Iterator[str]:
    advice = "Do not rely on its estimates; check the priors, the units and the data."
    return (f"The model contradicts the counts: {found.text} {advice}" for found in _surprises(design, tally))


def about_lingering(design: LevelDesign, outcomes: Outcomes, p_tox: Array, level: int) -> Iterator[str]:
    """For a model that prefers `level` although the counts clear it and hold nothing against the levels above."""
    under = 1 - outcomes.chance_above(design.toxicity_limit, level)
    if under >= SURELY_UNDER and level < outcomes.levels and not outcomes.dlts[level:].any():
        yield (
            f"The model contradicts the counts: {design.name_counts(outcomes, level)} put it under the "
            f"{design.limit_name} with probability {percent(under)}, and no higher level has had a {design.harm}. Yet "
            f"it goes no higher, as it puts level {design.level_name(level + 1)} at {percent(p_tox[level])}. "
            "Check the priors."
        )
