"""The operating characteristics of an inhibition design."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from dosestep.dosing.wording import count, listed
from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.simulation.trial import PARAMETERS, InhibitionScenario, InhibitionTrial
from dosestep.simulation.averages import Averages
from dosestep.simulation.contract import Summary


class InhibitionSummary(Summary):
    peak_day: float = Field(description="When the response at peak effect is taken, after each dose.")
    truth: dict[str, float] = Field(description="The parameters and target doses. The next three follow its order.")
    bias: list[float | None] = Field(description="Of the final estimate, relative to the truth.")
    rmse: list[float | None]
    coverage: list[float | None] = Field(description="Share of final 95% intervals that hold the truth.")
    failed_fits: float = Field(description="Mean per trial.")
    mean_sequences: list[list[float]] = Field(description="The mean dose given, by cohort and place.")

    def headlines(self) -> dict[str, str]:
        errors = {f"RMSE of {name}": self.share_text("rmse", place) for place, name in enumerate(PARAMETERS, 1)}
        return errors | {"Failed fits per trial": self.mean_text("failed_fits")}

    def tables(self) -> list[list[list[str]]]:
        figures = [
            [name, f"{truth:.4g}", *(self.share_text(figure, place) for figure in ("bias", "rmse", "coverage"))]
            for place, (name, truth) in enumerate(self.truth.items(), 1)
        ]
        cohorts = [
            [str(n), ", ".join(f"{dose:.3g}" for dose in doses)] for n, doses in enumerate(self.mean_sequences, 1)
        ]
        return [
            [["Figure", "Truth", "Relative bias", "Relative RMSE", "95% intervals that cover"], *figures],
            [["Cohort", "Mean doses given"], *cohorts],
        ]


def summarise(
    design: InhibitionDesign, scenario: InhibitionScenario, seed: int, trials: Sequence[InhibitionTrial]
) -> InhibitionSummary:
    truth = {name: getattr(scenario, name) for name in (*PARAMETERS, "residual")}
    targets = zip(design.fractions, scenario.true_doses(design), strict=True)
    truth |= {f"ID{100 * fraction:g}": dose for fraction, dose in targets if dose}
    averages, by_figure, lacking = Averages(), [], defaultdict(list)
    for name, value in truth.items():
        relative = np.array([t.estimates[name] for t in trials if name in t.estimates]).reshape(-1, 3) / value
        by_figure.append(Averages())
        by_figure[-1].accuracy(relative[:, 0] - 1)
        by_figure[-1].mean("coverage", (relative[:, 1] <= 1) & (relative[:, 2] >= 1))
        if missing := len(trials) - len(relative):
            lacking[missing].append(name)
    notes = [
        f"Left out of {'every figure' if len(names) == len(truth) else listed(names)}: "
        f"{count(missing, 'trial')} whose last fit failed or put a dose out of reach."
        for missing, names in lacking.items()
    ]
    for figure in ("bias", "rmse", "coverage"):
        averages.values[figure] = [one.values[figure] for one in by_figure]
        averages.errors[figure] = [one.errors[figure] for one in by_figure]
    averages.mean("failed_fits", [trial.failed_fits for trial in trials])
    averages.mean("mean_sequences", [trial.sequences for trial in trials])
    return InhibitionSummary(
        trials=len(trials),
        seed=seed,
        peak_day=scenario.peak_day(design),
        truth=truth,
        errors=averages.errors,
        notes=notes,
        **averages.values,
    )
