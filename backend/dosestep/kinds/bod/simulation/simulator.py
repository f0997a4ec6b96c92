"""Trials for the biologically optimal dose, as the runner sees them."""

import numpy as np
from scipy.special import expit, logit

from dosestep.dosing.engine.quadrature.axis import NotSettledError
from dosestep.dosing.ladder.in_sentences import about_the_guards, about_the_ladder, about_the_stop
from dosestep.dosing.wording import percent
from dosestep.errors import InputError
from dosestep.kinds.bod.design import BodDesign, PkPdRates
from dosestep.kinds.bod.simulation.figures import COMPARISONS, TRIALS
from dosestep.kinds.bod.simulation.summary import BodSummary, summarise
from dosestep.kinds.bod.simulation.trial import BodScenario, BodTrial, treat
from dosestep.simulation.contract import Simulator, changed

# Patan and Bogacka compare the second three. The first three bind where efficiency rises steeply with dose.
EFFICIENCY_BOUNDS = (0.3, 0.5, 0.65, 0.6, 0.8, 0.95)
# Where, as a share of the dose range, efficacy reaches half and toxicity reaches its bound.
SHAPES = {
    "Optimum in the middle": (0.2, 0.75),
    "Optimum at a low dose": (0.0, 0.35),
    "Optimum at a high dose": (0.6, 1.2),
    "Every dose too toxic": (0.2, -0.2),
}
STEEPNESS = 6.0


class BodSimulator(Simulator[BodDesign, BodScenario, BodTrial, BodSummary]):
    batch = 2
    most_trials = 10_000
    most_patients = 200
    comparisons = COMPARISONS
    trial_figures = TRIALS
    method = (
        "Each response is drawn from the scenario's probabilities. Concentration and effect are measured on the "
        "schedule that the trial has just given out, with the design's additive errors and no variation between "
        "patients. The PK/PD parameters, efficiencies and sampling times are estimated anew after each cohort. The "
        "true optimum is the level with the best balance of success and toxicity among those truly under the "
        "toxicity bound, whatever its efficiency. Bias and root mean squared error (RMSE) are relative to the true "
        "parameter, in the trials that identified all four.",
    )
    scenario = BodScenario
    trial = BodTrial
    summary = BodSummary
    summarise = staticmethod(summarise)

    def check(self, design: BodDesign, scenario: BodScenario) -> None:
        super().check(design, scenario)
        if len(scenario.p_tox) != len(design.doses):
            raise InputError.at("p_tox", f"must have one value for each of the {len(design.doses)} doses")

    def run_trial(self, design: BodDesign, scenario: BodScenario, seed: int, number: int) -> BodTrial:
        try:
            return treat(design, scenario, seed, number, self.sample_size(design))[0]
        except NotSettledError as error:
            raise InputError.at("priors", f"in simulated trial {number}, {error}") from None

    def describe(self, design: BodDesign) -> list[str]:
        choice = (
            f"Among the levels whose estimated toxicity is under {percent(design.max_toxicity)} and whose efficiency "
            f"is at least {design.min_efficiency:g}, the next dose has the highest chance of success less "
            f"{design.toxicity_weight:g} times that of toxicity."
        )
        sentences = [*about_the_ladder(design), choice, f"Each patient gives {design.samples_per_patient} samples."]
        if design.min_success:
            sentences.append(
                f"The trial stops if no safe level is likely to reach a success of {percent(design.min_success)}."
            )
        return [*sentences, about_the_stop(design, design.max_toxicity), *about_the_guards(design)]

    def ready_scenarios(self, design: BodDesign) -> list[BodScenario]:
        place = (np.array(design.doses) - design.doses[0]) / (design.doses[-1] - design.doses[0])
        scenarios = []
        for name, (half_works, at_bound) in SHAPES.items():
            p_tox = expit(logit(design.max_toxicity) + STEEPNESS * (place - at_bound)).round(3)
            p_success = np.floor(1000 * expit(STEEPNESS * (place - half_works)) * (1 - p_tox)) / 1000
            scenarios.append(BodScenario(name=name, p_success=p_success.tolist(), p_tox=p_tox.tolist()))
        ka, ke, emax, ec50 = design.pkpd.rates
        other = PkPdRates(ka=1.5 * ka, ke=ke / 1.5, emax=emax, ec50=1.5 * ec50)
        return [*scenarios, scenarios[0].model_copy(update={"name": "PK/PD unlike the design's", "pkpd": other})]

    def ready_variants(self, design: BodDesign) -> dict[str, BodDesign]:
        return changed(
            design, {f"Efficiency at least {bound}": {"min_efficiency": bound} for bound in EFFICIENCY_BOUNDS}
        )
