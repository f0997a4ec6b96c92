"""The operating characteristics of a toxicity design."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from dosestep.dosing.wording import cell
from dosestep.kinds.toxicity.decision import nearest_level
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.simulation.scenario import ToxicityScenario
from dosestep.kinds.toxicity.simulation.trial import ToxicityTrial
from dosestep.simulation.averages import Averages, level_counts
from dosestep.simulation.contract import Summary

ROUNDING = 1e-4


class ToxicitySummary(Summary):
    doses: list[float]
    true_toxicity: list[float]
    true_mtd: int = Field(description="The level whose true toxicity is nearest the target.")
    stopped: float
    selected: list[float] = Field(description="Share of all trials; with `stopped` it sums to 1.")
    allocated: list[float] = Field(description="Share of all patients treated.")
    benchmark: list[float] = Field(description="Selection with every patient's outcome known at every dose.")
    selected_above_mtd: float
    patients: float = Field(description="Mean per trial, as are the next two.")
    dlts: float
    patients_above_mtd: float
    bias: list[float] | None = Field(description="Of the final estimates, in trials that did not stop.")
    rmse: list[float] | None

    def headlines(self) -> dict[str, str]:
        means = {"Patients": "patients", "DLTs": "dlts", "Patients above the MTD": "patients_above_mtd"}
        return {
            "True MTD": f"level {self.true_mtd} ({cell(self.true_toxicity[self.true_mtd - 1])} toxic)",
            "Selects it": self.share_text("selected", self.true_mtd),
            "With complete information": self.share_text("benchmark", self.true_mtd),
            "Selects above it": self.share_text("selected_above_mtd"),
            "Stops early": self.share_text("stopped"),
        } | {title: self.mean_text(name) for title, name in means.items()}

    def tables(self) -> list[list[list[str]]]:
        columns = {"Selected": "selected", "Benchmark": "benchmark", "Patients": "allocated"}
        columns |= {"Bias": "bias", "RMSE": "rmse"}
        rows = [
            [str(level), f"{dose:.10g}", cell(truth), *(self.share_text(name, level) for name in columns.values())]
            for level, (dose, truth) in enumerate(zip(self.doses, self.true_toxicity, strict=True), 1)
        ]
        return [[["Level", "Dose", "True toxicity", *columns], *rows]]


def summarise(
    design: ToxicityDesign, scenario: ToxicityScenario, seed: int, trials: Sequence[ToxicityTrial]
) -> ToxicitySummary:
    levels, truth = len(design.doses), scenario.true_toxicity(design.doses)
    mtd, counts = nearest_level(truth, design.target), level_counts([trial.levels for trial in trials], levels)
    misses = np.array([trial.p_tox for trial in trials if trial.selected]).reshape(-1, levels) - truth
    averages = Averages()
    averages.course([trial.selected for trial in trials], counts)
    averages.selection("benchmark", [trial.benchmark for trial in trials], levels)
    averages.mean("selected_above_mtd", [(trial.selected or 0) > mtd for trial in trials])
    averages.mean("dlts", [sum(trial.dlts) for trial in trials])
    averages.mean("patients_above_mtd", counts[:, mtd:].sum(axis=1))
    averages.accuracy(misses)
    notes = []
    if truth[0] > design.target + ROUNDING:
        notes.append("Even level 1 is truly above the target, so a stop may be the right outcome.")
    if not design.uses_dlts:
        notes.append(f"{design.label} estimates the chance of an AUC over its limit; bias and RMSE call it toxicity.")
    if lacking := sum(trial.without_auc for trial in trials):
        notes.append(f"The samples of {cell(lacking / counts.sum())} of the patients gave no AUC. Their DLTs counted.")
    return ToxicitySummary(
        trials=len(trials),
        seed=seed,
        doses=design.doses,
        true_toxicity=truth.tolist(),
        true_mtd=mtd,
        errors=averages.errors,
        notes=notes,
        **averages.values,
    )
