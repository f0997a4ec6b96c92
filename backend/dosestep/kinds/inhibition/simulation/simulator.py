"""Inhibition trials, as the runner sees them."""

import math

import numpy as np
import scipy  # Loads its larger parts only when they are used.

from dosestep.dosing.wording import percent
from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.simulation.figures import COMPARISONS, TRIALS
from dosestep.kinds.inhibition.simulation.summary import InhibitionSummary, summarise
from dosestep.kinds.inhibition.simulation.trial import InhibitionScenario, InhibitionTrial, run_trial
from dosestep.simulation.contract import Simulator

# The poster's range: a peak effect at 2 to 10 of its 14 days, and up to 60% inhibition after the first dose.
PEAK_SHARES = (2 / 14, 5 / 14, 10 / 14)
FIRST_INHIBITIONS = {"low": 0.55, "middle": 0.3, "high": 0.08}


def _truth(design: InhibitionDesign, peak_day: float, first_inhibition: float) -> dict[str, float] | None:
    """The kout and IC50 that give this peak day and this effect of the first dose, if the design's PK allows any."""

    def truth(log_kout: float) -> dict[str, float]:
        per_ic50 = design.single_dose.doses_per_ic50(np.exp([log_kout]), [first_inhibition])[0, 0]
        return {"kout": math.exp(log_kout), "ic50": design.first_sequence[0] / per_ic50}

    def late_by(log_kout: float) -> float:
        values = truth(log_kout)
        day = InhibitionScenario(**values).peak_day(design) if values["ic50"] > 1e-12 else design.interval_days
        return day - peak_day

    slow, fast = math.log(0.02 / design.interval_days), math.log(500 / design.interval_days)
    if not late_by(slow) > 0 > late_by(fast):
        return None
    return {
        name: float(f"{value:.3g}")
        for name, value in truth(scipy.optimize.brentq(late_by, slow, fast, xtol=0.01)).items()
    }


class InhibitionSimulator(Simulator[InhibitionDesign, InhibitionScenario, InhibitionTrial, InhibitionSummary]):
    batch = 1
    most_trials = 500
    most_patients = 48
    comparisons = COMPARISONS
    trial_figures = TRIALS
    scenario = InhibitionScenario
    trial = InhibitionTrial
    summary = InhibitionSummary
    summarise = staticmethod(summarise)

    def run_trial(
        self, design: InhibitionDesign, scenario: InhibitionScenario, seed: int, number: int
    ) -> InhibitionTrial:
        return run_trial(design, scenario, seed, number, self.sample_size(design))

    def describe(self, design: InhibitionDesign) -> list[str]:
        return [
            f"The doses that may be given are {design.name_ladder()}.",
            f"Up to {design.max_patients} patients, in cohorts of {design.cohort_size}, each get a sequence of "
            f"doses {design.interval_days:g} days apart. The first is {design.name_sequence(design.first_sequence)}.",
            f"Later sequences aim at peak inhibitions of {', '.join(map(percent, design.fractions))}.",
            f"No dose exceeds {design.max_fold:g} times the highest given at its place in the sequence, or "
            f"{design.name_amount(design.max_dose or design.doses[-1])}.",
        ]

    def ready_scenarios(self, design: InhibitionDesign) -> list[InhibitionScenario]:
        """Each truth twice, with two responses per dose and with one, as Retout et al. compare them."""
        scenarios = []
        for day in design.interval_days * np.array(PEAK_SHARES):
            for potency, inhibition in FIRST_INHIBITIONS.items():
                truth = _truth(design, day, inhibition)
                for taken, words in ((2, "two responses"), (1, "one response")) if truth else ():
                    name = f"Peak at day {day:.2g}, {potency} IC50, {words} per dose"
                    scenarios.append(InhibitionScenario(name=name, responses_per_dose=taken, **truth or {}))
        return scenarios
