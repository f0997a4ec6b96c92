"""The operating characteristics of a toxicity design."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from dosestep.arrays import Array
from dosestep.dosing.checks.level_chosen import FAR_ABOVE
from dosestep.dosing.wording import cell, legible
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.modelling.choice import nearest_level
from dosestep.kinds.toxicity.simulation.in_time import DAYS_A_MONTH
from dosestep.kinds.toxicity.simulation.scenario import ToxicityScenario
from dosestep.kinds.toxicity.simulation.trial import ToxicityTrial
from dosestep.simulation.averages import Averages, level_counts
from dosestep.simulation.contract import LevelSummary, OverviewLine

ROUNDING = 1e-4


class ToxicitySummary(LevelSummary):
    true_toxicity: list[float]
    true_mtd: int | None = Field(
        description="The level whose true toxicity is nearest the target. Null if every dose is too toxic."
    )
    benchmark: list[float] = Field(description="Selection with every patient's outcome known at every dose.")
    selected_above_mtd: float
    dlts: float = Field(description="Mean per trial, as is the next.")
    patients_above_mtd: float
    bias: list[float] | None = Field(description="Of a model's final estimates, in trials that did not stop.")
    rmse: list[float] | None
    duration_months: float | None = Field(
        None, description="In calendar time, the mean per trial; so are the next two."
    )
    turned_away: float | None = None
    without_outcome: float | None = Field(None, description="Patients who left within their window.")

    def headlines(self) -> dict[str, str]:
        means = {"Patients": "patients", "DLTs": "dlts", "Patients above the MTD": "patients_above_mtd"}
        if self.duration_months is not None:
            means |= {"Duration in months": "duration_months", "Turned away": "turned_away"}
        if mtd := self.true_mtd:
            found = {
                "True MTD": f"level {self.level_name(mtd)} ({cell(self.true_toxicity[mtd - 1])} toxic)",
                "Selects it": self.share_text("selected", mtd),
                "With complete information": self.share_text("benchmark", mtd),
                "Selects above it": self.share_text("selected_above_mtd"),
                "Stops early": self.share_text("stopped"),
            }
        else:
            found = {
                "True MTD": f"no MTD: the lowest dose is {cell(self.true_toxicity[0])} toxic",
                "Stops early, which is correct": self.share_text("stopped"),
                "Selects a dose": self.share_text("selected_above_mtd"),
            }
        return found | {title: self.mean_text(name) for title, name in means.items()}

    def truth_lines(self) -> list[OverviewLine]:
        return [self.truth_line("True toxicity, %", self.true_toxicity, self.true_mtd)]

    def overview_totals(self) -> dict[str, str]:
        return {
            "Selects above MTD, %": f"{100 * self.selected_above_mtd:.1f}",
            "Patients above MTD": f"{self.patients_above_mtd:.1f}",
            "DLTs": f"{self.dlts:.1f}",
        } | ({} if self.duration_months is None else {"Months": f"{self.duration_months:.1f}"})

    def tables(self) -> list[list[list[str]]]:
        columns = {"Selected": "selected", "Benchmark": "benchmark", "Patients": "allocated"}
        columns |= {"Bias": "bias", "RMSE": "rmse"} if self.bias else {}
        rows = [
            [
                self.level_name(level),
                legible(dose),
                cell(truth),
                *(self.share_text(name, level) for name in columns.values()),
            ]
            for level, (dose, truth) in enumerate(zip(self.doses, self.true_toxicity, strict=True), 1)
        ]
        return [[["Level", "Dose", "True toxicity", *columns], *rows]]


def true_mtd(truth: Array, target: float) -> int | None:
    return None if truth[0] > FAR_ABOVE * target + ROUNDING else nearest_level(truth, target)


def summarise(
    design: ToxicityDesign, scenario: ToxicityScenario, seed: int, trials: Sequence[ToxicityTrial]
) -> ToxicitySummary:
    levels, truth = len(design.doses), scenario.true_toxicity(design.doses)
    mtd = true_mtd(truth, design.target) or 0
    counts = level_counts([trial.levels for trial in trials], levels)
    misses = np.array([t.p_tox for t in trials if t.selected and design.needs_sampler]).reshape(-1, levels) - truth
    averages = Averages()
    averages.course([trial.selected for trial in trials], counts)
    averages.selection("benchmark", [trial.benchmark for trial in trials], levels)
    averages.mean("selected_above_mtd", [(trial.selected or 0) > mtd for trial in trials])
    averages.mean("dlts", [sum(trial.dlts) for trial in trials])
    averages.mean("patients_above_mtd", counts[:, mtd:].sum(axis=1))
    averages.accuracy(misses)
    notes = []
    if scenario.calendar:
        averages.mean("duration_months", [(trial.duration_days or 0) / DAYS_A_MONTH for trial in trials])
        averages.mean("turned_away", [trial.turned_away for trial in trials])
        averages.mean("without_outcome", [len(trial.without_outcome or ()) for trial in trials])
        if not design.wait_for_cohort:
            notes.append("This design enrols while outcomes are pending. With wait_for_cohort, each cohort would wait.")
    elif design.partial_follow_up != "ignore":
        notes.append("The scenario has no calendar, so partial follow-up plays no part.")
    if design.start_up_until_grade_2 and not scenario.p_grade_2:
        notes.append("The scenario has no p_grade_2, so no event of grade 2 ever ends the small cohorts.")
    if mtd and truth[0] > design.target + ROUNDING:
        notes.append(
            f"Even level {design.level_name(1)} is truly above the target, so a stop may be the right outcome."
        )
    if not design.uses_dlts:
        notes.append(
            f"{design.label} estimates the chance of {design.words.a} over its limit; bias and RMSE call it toxicity."
        )
    if lacking := sum(trial.without_auc for trial in trials):
        share = cell(lacking / counts.sum())
        notes.append(f"The samples of {share} of the patients gave no {design.words.one}. Their DLTs counted.")
    return ToxicitySummary(
        trials=len(trials),
        seed=seed,
        doses=design.doses,
        dose_labels=design.dose_labels,
        true_toxicity=truth.tolist(),
        true_mtd=mtd or None,
        errors=averages.errors,
        notes=notes,
        **averages.values,
    )
