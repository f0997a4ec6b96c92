"""PKCRM: the lower of the CRM's dose and PKLIM's (Toumazi et al. 2018)."""

from typing import Any, Literal

from pydantic import Field

from dosestep.arrays import Array, Parameters
from dosestep.dosing.engine.compiling import ModelBuilder
from dosestep.dosing.engine.estimates import Curve
from dosestep.dosing.engine.posterior import Exact, Sampled
from dosestep.dosing.engine.priors import Normal
from dosestep.dosing.engine.sampling import Run
from dosestep.dosing.fields import Probability
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling import skeleton as crm
from dosestep.kinds.toxicity.modelling.exposure_line import ExposurePriors, exposure_model
from dosestep.kinds.toxicity.models.pklim import ExposureLimitDesign


class PkcrmPriors(ExposurePriors):
    beta_crm: Normal = crm.beta_crm_field()


class PkcrmDesign(ExposureLimitDesign):
    label = "PKCRM"
    summary = "A CRM on the DLTs, capped by the dose at which too many patients would exceed an exposure limit."
    when_to_use = "When a safe exposure limit is known and the DLTs must count as well."
    suggested = True

    model: Literal["pkcrm"]
    skeleton: list[Probability] = Field(
        title="Skeleton", description="Your prior guess of the DLT probability at each dose, rising."
    )
    limit_target: Probability | None = Field(
        None, title="Share allowed above the limit", description="The target DLT probability if left empty."
    )
    priors: PkcrmPriors = Field(PkcrmPriors(), title="Priors")

    def check_model(self) -> None:
        crm.check_skeleton(self.skeleton, self.doses)

    def on_doses(self, doses: list[float]) -> dict[str, Any]:
        return super().on_doses(doses) | {"skeleton": crm.between_neighbours(self.skeleton, self.doses, doses)}

    def curves(self) -> tuple[Curve, ...]:
        return Curve("DLT probability", self.toxicity, self.target), self.limit_curve(self.limit_target or self.target)

    def toxicity(self, parameters: Parameters) -> Array:
        return crm.power_curve(self.skeleton, parameters["beta_crm"])

    def exact(self, data: TrialData) -> Exact:
        return self.exact_exposure(data).beside(crm.exact_power(self.skeleton, self.priors.beta_crm, data))

    def sample(self, data: TrialData, run: Run) -> Sampled:
        exposure = self.sample_exposure(data, run)
        return exposure.beside(crm.sample_power(self.skeleton, self.priors.beta_crm, data, run))

    def pymc_models(self) -> tuple[ModelBuilder, ...]:
        return exposure_model, crm.power_model
