"""The design of a trial for doses that give a target inhibition."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from dosestep.dosing.contract.design import SAFETY_RULES, Design
from dosestep.dosing.fields import Count, Label, NotAFlag, Positive, Strict
from dosestep.errors import InputError
from dosestep.pk.indirect_response import SingleDose
from dosestep.pk.two_compartment import Disposition

MOST_POSITIONS = 6
MOST_PATIENTS = 120

Spread = Annotated[float, Field(ge=0.01, le=3), NotAFlag]
Fraction = Annotated[float, Field(ge=0.01, le=0.99), NotAFlag]


class PopulationPk(Strict):
    cl: Positive = Field(title="Clearance", description="Per day. A dose over a volume is a concentration.")
    q: Positive = Field(title="Clearance between compartments", description="Per day.")
    v1: Positive = Field(title="Central volume")
    v2: Positive = Field(title="Peripheral volume")
    omega: Spread = Field(title="Variation between patients", description="SD of each log parameter.")
    residual: Spread = Field(title="Residual error", description="SD of a log concentration.")

    @property
    def typical(self) -> Disposition:
        return Disposition(self.cl, self.q, self.v1, self.v2)


class LogNormal(Strict):
    median: Positive = Field(title="Median")
    log_sd: Spread = Field(title="SD of the logarithm")


class InhibitionPriors(Strict):
    kout: LogNormal = Field(title="kout", description="The biomarker's turnover in a typical patient, per day.")
    ic50: LogNormal = Field(
        title="IC50", description="The concentration that halves its production in a typical patient."
    )
    omega_kout: Spread = Field(
        0.5, title="Variation in kout", description="Half-normal scale for the SD of log kout between patients."
    )
    omega_ic50: Spread = Field(
        0.5, title="Variation in IC50", description="Half-normal scale for the SD of log IC50 between patients."
    )
    residual: Spread = Field(
        0.3, title="Error of a response", description="Half-normal scale for the SD of a log response."
    )


class InhibitionDesign(Design):
    kind = "inhibition"
    label = "Target inhibition"
    summary = "Each patient gets rising IV doses. A PK-PD model of a biomarker sets the next cohort's sequence."
    when_to_use = "When a biomarker shows the drug's effect and the PK is known. The model knows nothing of toxicity."
    suggested = True

    model: Literal["inhibition"]
    first_sequence: list[Positive] = Field(
        min_length=1, max_length=MOST_POSITIONS, title="First sequence", description="The first cohort's doses."
    )
    fractions: list[Fraction] = Field(
        [0.25, 0.5, 0.75], title="Target inhibitions", description="At the peak, one for each dose of the sequence."
    )
    interval_days: Annotated[float, Field(ge=0.1, le=365), NotAFlag] = Field(
        title="Days between doses", description="The peak inhibition is sought within one interval."
    )
    infusion_hours: Annotated[float, Field(ge=0), NotAFlag] = Field(
        0.0, title="Length of the infusion", description="In hours; 0 for a bolus."
    )
    concentration_unit: Label | None = Field(None, title="Concentration unit", description="Such as mg/L.")
    cohort_size: Count = Field(
        3, le=MOST_PATIENTS, title="Cohort size", description="The sequence changes only between cohorts."
    )
    wait_for_cohort: StrictBool = Field(
        True,
        title="Enrolment waits for each cohort",
        description="No new cohort begins until everyone has a response after their last dose, had a DLT, or left.",
        json_schema_extra={"section": SAFETY_RULES},
    )
    max_patients: Count | None = Field(
        None, le=MOST_PATIENTS, title="Sample size", description="The trial is complete with this many patients."
    )
    max_fold: Annotated[float, Field(ge=1, le=100), NotAFlag] = Field(
        3.5,
        title="Largest step up",
        description="Times the highest dose followed up at the same place in the sequence.",
        json_schema_extra={"section": SAFETY_RULES},
    )
    max_dose: Positive | None = Field(
        None,
        title="Highest dose allowed",
        description="The top dose if left empty.",
        json_schema_extra={"section": SAFETY_RULES},
    )
    pk: PopulationPk = Field(title="Population PK")
    priors: InhibitionPriors = Field(title="Priors")

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if any(dose not in self.doses for dose in self.first_sequence):
            raise InputError.at("first_sequence", "must hold only doses of the design")
        if any(after < before for before, after in pairwise(self.first_sequence)):
            raise InputError.at("first_sequence", "must not fall")
        if len(self.fractions) != len(self.first_sequence):
            raise InputError.at("fractions", f"must have {len(self.first_sequence)} values, like first_sequence")
        if any(after <= before for before, after in pairwise(self.fractions)):
            raise InputError.at("fractions", "must rise strictly")
        if self.max_dose is not None and self.max_dose < self.doses[0]:
            raise InputError.at("max_dose", f"must be at least {self.doses[0]:g}, the lowest dose")
        if self.infusion_hours and not 0.001 <= self.infusion_hours <= 24 * self.interval_days:
            raise InputError.at("infusion_hours", "must be 0, or from 0.001 up to the interval between doses")
        return self

    @property
    def infusion_days(self) -> float:
        return self.infusion_hours / 24

    @property
    def single_dose(self) -> SingleDose:
        return SingleDose(self.pk.typical, self.infusion_days, self.interval_days)

    def name_sequence(self, doses: list[float]) -> str:
        return ", ".join([*(f"{dose:.10g}" for dose in doses[:-1]), self.name_amount(doses[-1])])
