"""Toxicity trials, as the runner sees them."""

import math
from typing import Any

from dosestep.dosing.ladder.design import Guards, usual_max_pending
from dosestep.errors import InputError, validated
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.outlook.comparators import usual_designs
from dosestep.kinds.toxicity.simulation.by_cohort import cohort_by_cohort
from dosestep.kinds.toxicity.simulation.curves import standard_curves
from dosestep.kinds.toxicity.simulation.figures import COMPARISONS, TRIALS
from dosestep.kinds.toxicity.simulation.in_sentences import in_sentences
from dosestep.kinds.toxicity.simulation.in_step import run_in_step
from dosestep.kinds.toxicity.simulation.in_time import day_by_day
from dosestep.kinds.toxicity.simulation.patients import peak_of, virtual_patients
from dosestep.kinds.toxicity.simulation.scenario import ToxicityScenario
from dosestep.kinds.toxicity.simulation.summary import ToxicitySummary, summarise
from dosestep.kinds.toxicity.simulation.trial import ToxicityTrial
from dosestep.kinds.toxicity.simulation.weak_spots import weak_spots
from dosestep.simulation.contract import Simulator, changed

# The scenario that Toumazi et al. (2018) simulate.
TOXIC_AUC = 10.96
PAPER = ToxicityScenario(ka=2, clearance=10, volume=100, omega_iiv=0.7, omega_alpha=0, toxic_auc=TOXIC_AUC)
UNEXPLAINED = 3.0  # A variation in sensitivity beside which exposure says little about who has a DLT.


def _paper_scenario(design: ToxicityDesign) -> ToxicityScenario:
    """The paper's kinetics, moved to the design's scales so that exposure is as it anticipates."""
    auc_scale = design.auc_scale
    if design.exposure_measure == "cmax":
        auc_scale /= PAPER.clearance * peak_of(PAPER.ka, PAPER.clearance, PAPER.volume)
    scale = design.dose_scale / auc_scale
    moved = {"clearance": PAPER.clearance * scale, "volume": PAPER.volume * scale, "toxic_auc": TOXIC_AUC * auc_scale}
    return validated(ToxicityScenario, PAPER.model_dump() | moved | {"name": "Toumazi et al. (2018)"})


class ToxicitySimulator(Simulator[ToxicityDesign, ToxicityScenario, ToxicityTrial, ToxicitySummary]):
    batch = 50  # The usual 1,000 trials then divide evenly among two or four workers.
    most_trials = 100_000
    most_patients = 300
    comparisons = COMPARISONS
    trial_figures = TRIALS
    method = (
        "Concentrations follow one compartment with first-order absorption. Clearance, volume and sensitivity "
        "(alpha) are log-normal, unless the scenario supplies its own patients. A DLT occurs when alpha times dose "
        "/ clearance reaches the toxic AUC (Toumazi et al. 2018). Where a scenario states the probabilities, a dose "
        "gives a DLT to that share of patients who have the highest alpha / clearance. Samples carry a "
        "proportional assay error. Unless "
        "the scenario says which AUC the model sees, it is computed by the design's method, or by a compartmental "
        "fit if the design takes reported AUCs. Posteriors are computed by numerical integration.",
        "The true MTD is the level whose true toxicity is nearest the target. If the lowest dose exceeds 1.4 times the "
        "target there is none, and stopping is the correct result. The benchmark, or complete "
        "information, selects the level whose DLT rate is nearest the target when every patient's outcome is known "
        "at every dose. No real trial knows that, so it is a yardstick; it never stops early. Bias and root mean "
        "squared error (RMSE) compare the final estimates with the true toxicity, in percentage points, in the "
        "trials that did not stop.",
        "In calendar time, patients arrive at random and are dosed whenever the rules leave enrolment open. The sites "
        "report without delay. Everyone who was dosed is followed to their outcome, also after a stop. The duration "
        "runs from the first dose to the last outcome, or the last AUC if the dose named needs it.",
    )
    scenario = ToxicityScenario
    trial = ToxicityTrial
    summary = ToxicitySummary
    summarise = staticmethod(summarise)
    describe = staticmethod(in_sentences)
    weak_spots = staticmethod(weak_spots)
    usual_designs = staticmethod(usual_designs)

    def check(self, design: ToxicityDesign, scenario: ToxicityScenario) -> None:
        super().check(design, scenario)
        for name, given in (("p_tox", scenario.p_tox), ("p_grade_2", scenario.p_grade_2)):
            if given is not None and len(given) != len(design.doses):
                raise InputError.at(
                    name, f"must have a value for each of the {len(design.doses)} doses, not {len(given)}"
                )
        if scenario.calendar and not design.dlt_window_days:
            raise InputError.at("dlt_window_days", "is required in the design for a scenario in calendar time")
        otherwise = design.route != "extravascular" or design.interval_hours
        if otherwise and design.auc_method != "reported" and scenario.auc_method is None:
            raise InputError.at("auc_method", "must be stated: virtual patients get one dose by mouth")

    def run_trial(self, design: ToxicityDesign, scenario: ToxicityScenario, seed: int, number: int) -> ToxicityTrial:
        return self.run_batch(design, scenario, seed, range(number, number + 1))[0]

    def run_batch(
        self, design: ToxicityDesign, scenario: ToxicityScenario, seed: int, numbers: range
    ) -> list[ToxicityTrial]:
        size = self.sample_size(design)
        if not (calendar := scenario.calendar):
            return cohort_by_cohort(design, virtual_patients(scenario, seed, numbers, size))
        return run_in_step(design, [day_by_day(design, scenario, calendar, seed, number, size) for number in numbers])

    def batch_for(self, design: ToxicityDesign, scenario: ToxicityScenario) -> int:
        """A table is read once for each state. Long trials have many more states, and share fewer."""
        if design.needs_sampler or scenario.calendar:
            return self.batch
        size = self.sample_size(design)
        cohorts = math.ceil(size / design.cohort_size)
        return max(self.batch, min(1_000_000 // cohorts**2, 300_000 // size))

    def ready_scenarios(self, design: ToxicityDesign) -> list[ToxicityScenario]:
        return [_paper_scenario(design), *self.standard_scenarios(design)]

    def standard_scenarios(self, design: ToxicityDesign) -> list[ToxicityScenario]:
        kinetics = _paper_scenario(design).model_dump() | {"toxic_auc": None}
        return [
            validated(
                ToxicityScenario,
                kinetics
                | {"name": curve.name, "p_tox": curve.p_tox}
                | ({} if curve.follows_exposure else {"omega_alpha": UNEXPLAINED}),
            )
            for curve in standard_curves(design)
        ]

    def ready_variants(self, design: ToxicityDesign) -> dict[str, ToxicityDesign]:
        published, guarded = Guards(observed_stop=None, hold_above_target=False), Guards()

        def most_pending(*, partial: bool) -> dict[str, Any]:
            return {"max_pending": usual_max_pending(design.cohort_size, partial_follow_up=partial)}

        changes: dict[str, dict[str, Any]] = {
            "Stepwise until a DLT, no guards (the paper's)": {"start_up": True, **dict(published)},
            "Stepwise until a DLT, all guards": {"start_up": True, **dict(guarded)}
            | most_pending(partial=design.partial_follow_up != "ignore"),
        }
        if window := design.dlt_window_days:
            waiting = {"partial_follow_up": "ignore", "min_follow_up_days": None, "wait_for_pending": True}
            partial = {"partial_follow_up": "linear", "min_follow_up_days": math.ceil(window / 2)}
            if design.max_pending:
                waiting, partial = waiting | most_pending(partial=False), partial | most_pending(partial=True)
            changes["Each cohort waits for its outcomes"] = waiting | {"wait_for_cohort": True}
            changes["Partial follow-up, no waiting for cohorts"] = partial | {
                "wait_for_cohort": False,
                "wait_for_pending": False,
            }
        return changed(design, {n: c for n, c in changes.items() if c.keys() <= type(design).model_fields.keys()})
