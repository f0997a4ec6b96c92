"""The truth behind a simulated toxicity trial (Toumazi et al. 2018, equations 8 and 9)."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self, TypeVar, cast

import numpy as np
from pydantic import Field, field_validator, model_validator
from scipy.special import ndtr

from dosestep.arrays import Array
from dosestep.dosing.contract.design import MAX_DOSES
from dosestep.dosing.fields import NotAFlag, Positive, Strict
from dosestep.errors import InputError
from dosestep.simulation.contract import Scenario

PAPER_TIMES = (0.511, 1.021, 1.532, 2.043, 2.553, 4.085, 9.191, 13.787, 18.894, 24.0)
MOST_OWN_PATIENTS = 5000

AmountT = TypeVar("AmountT", float, Array)
Days = Annotated[int, Field(ge=0, le=3650), NotAFlag]
Spread = Annotated[float, Field(ge=0, le=3), NotAFlag]


class OwnPatient(Strict):
    clearance: Positive = Field(title="Clearance")
    volume: Positive = Field(title="Volume")
    ka: Positive | None = Field(None, title="Absorption rate", description="The scenario's if left out.")
    alpha: Positive = Field(1.0, title="Sensitivity")


class Calendar(Strict):
    patients_per_month: Annotated[float, Field(ge=0.1, le=300), NotAFlag] = Field(
        title="Patients a month", description="Who arrive at random, whether or not the trial can take them."
    )
    late_dlts: Annotated[float, Field(ge=0.01, le=0.99), NotAFlag] = Field(
        0.5, title="Share of late DLTs", description="In the second half of the window. 0.5 spreads them evenly."
    )
    lab_days: Days = Field(0, title="Days until the AUC is known", description="From the dose.")
    drop_out: Annotated[float, Field(ge=0, le=0.5), NotAFlag] = Field(
        0.0, title="Drop-out", description="The share who leave within their window. Without a DLT, they are replaced."
    )
    patience_days: Days = Field(
        14, title="Days that a patient can wait", description="For enrolment to open. Then they are turned away."
    )


class ToxicityScenario(Scenario):
    ka: Positive = Field(2.0, title="Absorption rate", description="Per unit of time; the same for everyone.")
    clearance: Positive = Field(10.0, title="Clearance", description="The median. AUC is dose / clearance.")
    volume: Positive = Field(100.0, title="Volume", description="The median.")
    omega_iiv: Spread = Field(0.7, title="Variation in PK", description="SD of log clearance and of log volume.")
    omega_alpha: Spread = Field(0.0, title="Variation in sensitivity", description="SD of log alpha.")
    toxic_auc: Positive | None = Field(
        None, title="Toxic AUC", description="A DLT occurs when alpha times the AUC reaches it."
    )
    p_tox: list[Annotated[float, Field(ge=0, le=1), NotAFlag]] | None = Field(
        None,
        max_length=MAX_DOSES,
        title="True DLT probabilities",
        description="One for each dose, in place of the toxic AUC.",
    )
    p_grade_2: list[Annotated[float, Field(ge=0, le=1), NotAFlag]] | None = Field(
        None,
        max_length=MAX_DOSES,
        title="True chances of grade 2 or more",
        description="One for each dose, DLTs included. For a design whose small cohorts end on grade 2.",
    )
    dose_power: Annotated[float, Field(ge=0.1, le=3), NotAFlag] = Field(
        1.0, title="Power of the dose", description="Exposure follows the dose raised to this. 1 is in proportion."
    )
    half_absorbed_at: Positive | None = Field(
        None, title="Dose of which half is absorbed", description="For exposure that saturates."
    )
    missing_aucs: Annotated[float, Field(ge=0, le=1), NotAFlag] = Field(
        0.0, title="Share of AUCs missing", description="At random, and for good."
    )
    auc_method: Literal["true", "trapezoid", "compartmental"] | None = Field(
        None,
        title="AUC seen by the model",
        description="If left out, the design's own method, or compartmental where it takes reported AUCs.",
    )
    proportional_error: Annotated[float, Field(ge=0, le=1), NotAFlag] = Field(
        0.2, title="Assay error", description="SD of a concentration, as a share of it."
    )
    times: list[Positive] = Field(list(PAPER_TIMES), min_length=4, max_length=100, title="Sampling times")
    calendar: Calendar | None = Field(
        None, title="Calendar time", description="Without it, every outcome is known before the next cohort."
    )
    patients: list[OwnPatient] | None = Field(
        None,
        min_length=1,
        max_length=MOST_OWN_PATIENTS,
        title="Your own patients",
        description="Trials draw from these, with replacement, instead of from the distributions.",
    )

    @field_validator("times")
    @classmethod
    def _rising(cls, times: list[float]) -> list[float]:
        if any(after <= before for before, after in pairwise(times)):
            raise ValueError("must rise strictly")
        return times

    @model_validator(mode="after")
    def _has_one_truth(self) -> Self:
        if (self.toxic_auc is None) == (self.p_tox is None):
            raise InputError.at("toxic_auc", "is required, or else p_tox, but not both")
        for before, after in pairwise(self.p_tox or ()):
            if after < before:
                raise InputError.at("p_tox", f"must not fall with dose, but {after:g} follows {before:g}")
        if self.p_tox and self.patients:
            raise InputError.at("p_tox", "cannot go with your own patients, whose DLTs follow from toxic_auc")
        return self

    def absorbed(self, dose: AmountT) -> AmountT:
        """The amount to which exposure is in proportion."""
        return cast(AmountT, dose**self.dose_power / (1 + dose / (self.half_absorbed_at or math.inf)))

    def true_toxicity(self, doses: list[float]) -> Array:
        if self.toxic_auc is None:
            return np.array(self.p_tox)
        amounts = self.absorbed(np.array(doses))
        if self.patients:
            clearance, alpha = np.array([(p.clearance, p.alpha) for p in self.patients]).T[..., None]
            return np.asarray((alpha * amounts / clearance >= self.toxic_auc).mean(axis=0))
        if not (spread := math.hypot(self.omega_iiv, self.omega_alpha)):
            return (amounts / self.clearance >= self.toxic_auc).astype(float)
        return np.asarray(ndtr(np.log(amounts / self.clearance / self.toxic_auc) / spread))
