"""The operating characteristics of a design for the biologically optimal dose."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from dosestep.dosing.wording import cell, legible
from dosestep.kinds.bod.decision import best_level
from dosestep.kinds.bod.design import BodDesign
from dosestep.kinds.bod.simulation.trial import BodScenario, BodTrial
from dosestep.pk.pkpd import Rates
from dosestep.simulation.averages import Averages, level_counts
from dosestep.simulation.contract import LevelSummary, OverviewLine


class BodSummary(LevelSummary):
    true_success: list[float]
    true_toxicity: list[float]
    true_optimum: int | None = Field(description="The best truly safe level, whatever its efficiency.")
    true_rates: dict[str, float]
    successes: float = Field(description="Mean per trial, as is the next.")
    toxicities: float
    identified: float = Field(description="Share of trials that identified all four PK/PD parameters.")
    bias: list[float] | None = Field(description="Of ka, ke, emax and ec50 relative to the truth, in those trials.")
    rmse: list[float] | None

    def headlines(self) -> dict[str, str]:
        return {
            "True optimum": f"level {self.level_name(self.true_optimum)}" if self.true_optimum else "no safe level",
            "Selects it": self.share_text("selected", self.true_optimum) if self.true_optimum else "",
            "Stops early": self.share_text("stopped"),
            "Successes": self.mean_text("successes"),
            "Toxicities": self.mean_text("toxicities"),
        } | {f"RMSE of {name}": self.share_text("rmse", place) for place, name in enumerate(Rates._fields, 1)}

    def truth_lines(self) -> list[OverviewLine]:
        success = self.truth_line("True success, %", self.true_success, self.true_optimum)
        return [success, self.truth_line("True toxicity, %", self.true_toxicity, self.true_optimum)]

    def overview_totals(self) -> dict[str, str]:
        return {"Successes": f"{self.successes:.1f}", "Toxicities": f"{self.toxicities:.1f}"}

    def tables(self) -> list[list[list[str]]]:
        truths = zip(self.doses, self.true_success, self.true_toxicity, strict=True)
        levels = [
            [
                self.level_name(i),
                legible(dose),
                cell(works),
                cell(toxic),
                *(self.share_text(n, i) for n in ("selected", "allocated")),
            ]
            for i, (dose, works, toxic) in enumerate(truths, 1)
        ]
        rates = [
            [name, f"{truth:.4g}", self.share_text("bias", place), self.share_text("rmse", place)]
            for place, (name, truth) in enumerate(self.true_rates.items(), 1)
        ]
        return [
            [["Level", "Dose", "True success", "True toxicity", "Selected", "Patients"], *levels],
            [["Parameter", "Truth", "Relative bias", "Relative RMSE"], *rates],
        ]


def summarise(design: BodDesign, scenario: BodScenario, seed: int, trials: Sequence[BodTrial]) -> BodSummary:
    levels, truth, p_tox = len(design.doses), scenario.true_rates(design), np.array(scenario.p_tox)
    safe, counts = p_tox < design.max_toxicity, level_counts([trial.levels for trial in trials], levels)
    estimates = np.array([[getattr(trial, name) for name in Rates._fields] for trial in trials], dtype=float)
    identified = ~np.isnan(estimates).any(axis=1)
    averages = Averages()
    averages.course([trial.selected for trial in trials], counts)
    averages.mean("successes", [trial.responses.count("success") for trial in trials])
    averages.mean("toxicities", [trial.responses.count("toxicity") for trial in trials])
    averages.mean("identified", identified)
    averages.accuracy(estimates[identified] / truth - 1)
    return BodSummary(
        trials=len(trials),
        seed=seed,
        doses=design.doses,
        dose_labels=design.dose_labels,
        true_success=scenario.p_success,
        true_toxicity=scenario.p_tox,
        true_optimum=best_level(scenario.p_success - design.toxicity_weight * p_tox, safe) if safe.any() else None,
        true_rates=truth._asdict(),
        errors=averages.errors,
        notes=[]
        if identified.all()
        else [f"Bias and RMSE leave out {(~identified).sum()} trials with no full estimate."],
        **averages.values,
    )
