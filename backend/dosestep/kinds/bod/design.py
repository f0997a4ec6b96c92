"""The design of a trial for the biologically optimal dose."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator
from scipy.special import expit

from dosestep.dosing.engine.priors import PositiveRange, Range
from dosestep.dosing.fields import Count, Label, NotAFlag, Positive, Probability, Strict
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.errors import InputError
from dosestep.pk.pkpd import PkPd, Rates
from dosestep.pk.reaction import Kinetics

LAST_HOUR = 10_000

Share = Annotated[float, Field(ge=0, le=1), NotAFlag]
Order = Annotated[float, Field(ge=0, le=4), NotAFlag]
Hours = Annotated[float, Field(ge=0.01, le=LAST_HOUR), NotAFlag]


class BodPriors(Strict):
    alpha1: Range = Field(description="Log odds of success, given no toxicity, at dose 0. Uniform between two bounds.")
    beta1: Range = Field(description="Their rise per unit of dose. Uniform between two bounds.")
    alpha2: Range = Field(description="Log odds of toxicity at dose 0. Uniform between two bounds.")
    beta2: PositiveRange = Field(description="Their rise per unit of dose. Uniform between two bounds.")


class PkPdRates(Strict):
    ka: Positive = Field(title="Absorption rate (ka)", description="Per hour.")
    ke: Positive = Field(title="Elimination rate (ke)", description="Per hour.")
    emax: Positive = Field(title="Largest effect (Emax)", description="In the effect's unit.")
    ec50: Positive = Field(title="EC50", description="The concentration that gives half of Emax.")

    @property
    def rates(self) -> Rates:
        return Rates(self.ka, self.ke, self.emax, self.ec50)


class PkPdDesign(PkPdRates):
    sd_pk: Positive = Field(title="SD of a concentration", description="Additive error.")
    sd_pd: Positive = Field(title="SD of an effect", description="Additive error.")
    last_sample_hour: Hours = Field(title="Last sampling hour", description="From the start of the infusion.")
    absorption_order: Order = Field(1.0, title="Order of absorption", description="1 is first-order.")
    elimination_order: Order = Field(2.0, title="Order of elimination", description="1 is first-order.")
    infusion_rate: Positive = Field(1.0, title="Infusion constant", description="Drug enters at this times the dose.")
    infusion_hours: Hours = Field(1.0, title="Length of the infusion", description="In hours.")

    @property
    def pkpd(self) -> PkPd:
        kinetics = Kinetics(self.absorption_order, self.elimination_order, self.infusion_rate, self.infusion_hours)
        return PkPd(kinetics, self.sd_pk, self.sd_pd, self.last_sample_hour)


class BodDesign(LevelDesign):
    kind = "bod"
    harm, limit_name, goal = "toxic response", "toxicity bound", "optimal dose"
    label = "Biologically optimal dose"
    summary = "Seeks the dose most likely to work without toxicity, and tells the site when to draw blood."
    when_to_use = "When efficacy shows as early as toxicity, and the PK/PD parameters must be learnt too."
    suggested = True

    model: Literal["bod"]
    max_toxicity: Probability = Field(title="Toxicity bound", description="A dose's estimate must stay under it.")
    toxicity_weight: Annotated[float, Field(ge=0, le=100), NotAFlag] = Field(
        1.0, title="Weight of toxicity", description="The dose maximises P(success) less this times P(toxicity)."
    )
    min_efficiency: Share = Field(
        0.0, title="Efficiency bound", description="The least D-efficiency for the PK/PD parameters; 0 for none."
    )
    min_success: Probability | None = Field(
        None, title="Least chance of success", description="Stop for futility when no safe level is likely to reach it."
    )
    samples_per_patient: Count = Field(
        6, ge=2, le=50, title="Samples per patient", description="Each yields a concentration and an effect."
    )
    concentration_unit: Label | None = Field(None, title="Concentration unit", description="Such as mg/L.")
    effect_unit: Label | None = Field(None, title="Effect unit", description="Whatever the effect is measured in.")
    pkpd: PkPdDesign = Field(title="PK/PD model")
    priors: BodPriors = Field(title="Priors")

    @model_validator(mode="after")
    def _prior_allows_a_stop(self) -> Self:
        if expit(self.priors.alpha2[1] + self.priors.beta2[1] * self.doses[0]) <= self.max_toxicity:
            raise InputError.at(
                "priors",
                "cannot put the lowest level above max_toxicity, so the trial could never stop. Widen alpha2 or beta2",
            )
        return self

    @model_validator(mode="after")
    def _has_one_schedule(self) -> Self:
        if self.regimens:
            raise InputError.at("regimens", "cannot be used with a model of exposure, which follows the single dose")
        return self

    @property
    def toxicity_limit(self) -> float:
        return self.max_toxicity
