"""Toxicity trials, as the runner sees them."""

import math
from collections.abc import Sequence

from scipy.special import ndtri

from dosestep.dosing.level_design import Guards
from dosestep.dosing.toxicity.design import ToxicityDesign
from dosestep.errors import InputError, validated
from dosestep.simulation.contract import Simulator, changed
from dosestep.simulation.toxicity.patients import virtual_patients
from dosestep.simulation.toxicity.scenario import ToxicityScenario
from dosestep.simulation.toxicity.summary import ToxicitySummary, summarise
from dosestep.simulation.toxicity.trial import ToxicityTrial, run_trial

# The scenario that Toumazi et al. (2018) simulate.
PAPER = ToxicityScenario(ka=2, clearance=10, volume=100, omega_iiv=0.7, omega_alpha=0, toxic_auc=10.96)


class ToxicitySimulator(Simulator[ToxicityDesign, ToxicityScenario, ToxicityTrial, ToxicitySummary]):
    kind = "toxicity"
    batch = 20
    most_trials = 100_000
    most_patients = 300
    scenario = ToxicityScenario
    trial = ToxicityTrial
    summary = ToxicitySummary

    def check(self, design: ToxicityDesign, scenario: ToxicityScenario) -> None:
        super().check(design, scenario)
        if design.route == "bolus" and design.auc_method != "reported" and scenario.auc_method is None:
            raise InputError.at("auc_method", "must be stated: virtual patients are dosed by mouth, not by bolus")

    def run_trial(self, design: ToxicityDesign, scenario: ToxicityScenario, seed: int, number: int) -> ToxicityTrial:
        return run_trial(design, virtual_patients(scenario, seed, number, self.sample_size(design)))

    def summarise(
        self, design: ToxicityDesign, scenario: ToxicityScenario, seed: int, trials: Sequence[ToxicityTrial]
    ) -> ToxicitySummary:
        return summarise(design, scenario, seed, trials)

    def ready_scenarios(self, design: ToxicityDesign) -> list[ToxicityScenario]:
        """The paper's kinetics, moved to the design's scales so that AUCs are as it anticipates."""
        scale = design.dose_scale / design.auc_scale
        kinetics = PAPER.model_dump() | {"clearance": PAPER.clearance * scale, "volume": PAPER.volume * scale}
        paper = {"name": "Toumazi et al. (2018)", "toxic_auc": PAPER.toxic_auc * design.auc_scale}
        margin = math.exp(-ndtri(design.target) * PAPER.omega_iiv) / kinetics["clearance"]
        thresholds = {f"MTD at level {level}": dose * margin for level, dose in enumerate(design.doses, 1)}
        thresholds["Every dose too toxic"] = design.doses[0] * margin / 2
        changes = [paper, *({"name": name, "toxic_auc": float(f"{auc:.6g}")} for name, auc in thresholds.items())]
        return [validated(ToxicityScenario, kinetics | change) for change in changes]

    def ready_variants(self, design: ToxicityDesign) -> dict[str, ToxicityDesign]:
        published, guarded = Guards(observed_stop=None, hold_above_target=False), Guards()
        changes = {
            "Start-up, no guards (the paper's)": {"start_up": True, **dict(published)},
            "Start-up, all guards": {"start_up": True, **dict(guarded)},
        }
        return changed(design, changes)
