"""What a toxicity trial's recommendation holds."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from dosestep.dosing.contract.design import Design
from dosestep.dosing.ladder.outcomes import Outcomes
from dosestep.dosing.rules.verdicts import LevelRecommendation
from dosestep.dosing.wording import cell, legible
from dosestep.offers.exposure import PatientArea

DENSITY_BINS = 50
Estimate = Literal["plug_in", "mean", "isotonic"]
ESTIMATE_NAMES = {"plug_in": "Estimated risk", "mean": "Posterior mean", "isotonic": "Isotonic estimate"}


class DoseCounts(BaseModel):
    level: int
    label: str | None = Field(None, description="What the protocol calls this level.")
    dose: float
    patients: int = Field(description="Everyone treated at this level.")
    evaluated: int = Field(description="Those with a known DLT outcome.")
    pending: int
    dlts: int


def counts_by_dose(design: Design, data: Outcomes) -> list[DoseCounts]:
    treated, pending = data.per_level(np.ones(len(data.index))), data.per_level(data.pending)
    return [
        DoseCounts(
            level=i + 1,
            label=design.level_name(i + 1),
            dose=dose,
            patients=treated[i],
            evaluated=data.evaluated[i],
            pending=pending[i],
            dlts=data.dlts[i],
        )
        for i, dose in enumerate(design.doses)
    ]


class UntriedDose(DoseCounts):
    """A design without a model has no estimate where there is no outcome."""

    p_tox: None = None
    lower: None = None
    upper: None = None
    p_over_target: None = None


class DoseEstimate(DoseCounts):
    p_tox: float
    lower: float = Field(description="2.5% posterior quantile, or the exact binomial bound of a design with no model.")
    upper: float = Field(description="The same at 97.5%.")
    p_over_target: float = Field(description="Posterior probability that toxicity exceeds the target.")
    p_over_limit: float | None = Field(None, description="PKLIM and PKCRM: P(AUC > auc_limit).")
    mean: float | None = Field(None, description="Posterior mean of the toxicity, whichever estimate p_tox is.")
    sd: float | None = None
    p_underdose: float | None = Field(None, description="BLRM: the chance of a toxicity below the target interval.")
    p_target: float | None = None
    p_overdose: float | None = None
    density: list[float] = Field(description=f"Posterior density in {DENSITY_BINS} equal bins from 0 to 1, if a model.")


class ExposureLine(BaseModel):
    """The fitted AUC at each dose level, in the trial's units, and where 95% of patients are expected."""

    median: list[float]
    lower: list[float]
    upper: list[float]


class ExposureToxicity(BaseModel):
    """DLT probability against a patient's own AUC, with its 95% band, for models that link the two."""

    auc: list[float]
    p_tox: list[float]
    lower: list[float]
    upper: list[float]


class Amount(BaseModel):
    """A posterior median with its 95% interval."""

    estimate: float
    lower: float
    upper: float


def _figures(row: DoseEstimate, chances: Iterable[str]) -> list[str]:
    return [cell(row.p_tox), f"{cell(row.lower)} to {cell(row.upper)}", *(cell(getattr(row, name)) for name in chances)]


class ToxicityRecommendation(LevelRecommendation):
    estimate: Estimate = Field("plug_in", description="Which estimate p_tox is.")
    exposure_measure: Literal["auc", "cmax"] = "auc"
    mtd_reached: bool | None = Field(
        None, description="Of a complete trial: whether a DLT was seen at or above the dose named."
    )
    backfill_levels: list[int] = Field(default_factory=list, description="Lower levels that are open for backfill.")
    follow_up_weights: dict[str, float] = Field(
        default_factory=dict, description="By subject, how much a patient with no outcome counts as free of DLT."
    )
    target_interval: tuple[float, float] | None = None
    doses: list[DoseEstimate | UntriedDose] = Field(default_factory=list)
    mtd: Amount | None = Field(None, description="PKSTEP: the amount with the target risk. No recommendation.")
    target_exposure: Amount | None = Field(None, description="PKSTEP: the AUC at which a patient's risk is the target.")
    p_exposure_matters: float | None = Field(
        None, description="PKRANK: the posterior probability that a patient's own exposure matters, once any counts."
    )
    exposure: ExposureLine | None = None
    exposure_toxicity: ExposureToxicity | None = None
    areas: list[PatientArea] = Field(default_factory=list, description="For each patient with samples.")

    @property
    def estimated(self) -> list[DoseEstimate]:
        return [dose for dose in self.doses if isinstance(dose, DoseEstimate)]

    def tables(self) -> list[list[list[str]]]:
        if not self.doses:
            return []
        measure = "Cmax" if self.exposure_measure == "cmax" else "AUC"
        chances = {"P(over target)": "p_over_target", f"P({measure} over limit)": "p_over_limit"}
        chances |= {"P(underdose)": "p_underdose", "P(target)": "p_target", "P(overdose)": "p_overdose"}
        shown = {
            title: name for title, name in chances.items() if any(getattr(d, name) is not None for d in self.estimated)
        }
        estimate = ESTIMATE_NAMES[self.estimate]
        marks = dict.fromkeys(self.backfill_levels, "open for backfill")
        marks |= dict.fromkeys(range(self.barred_from or len(self.doses) + 1, len(self.doses) + 1), "barred")
        note = ["Note"] if marks else []
        rows = [
            [
                *(row.label or str(row.level), legible(row.dose), str(row.patients), f"{row.dlts}/{row.evaluated}"),
                *(_figures(row, shown.values()) if isinstance(row, DoseEstimate) else [""] * (2 + len(shown))),
                *[marks.get(row.level, "")] * len(note),
            ]
            for row in self.doses
        ]
        return [[["Level", "Dose", "Patients", "DLTs", estimate, "95% interval", *shown, *note], *rows]]
