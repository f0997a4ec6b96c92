"""BLRM: a two-parameter logistic model about a reference dose (Neuenschwander, Branson and Gsponer 2008)."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator
from scipy.special import expit

from dosestep.arrays import Array, Parameters
from dosestep.dosing.contract import Strict
from dosestep.dosing.fields import NotAFlag, Positive, Probability
from dosestep.dosing.posterior import Exact, Sampled
from dosestep.dosing.priors import Normal
from dosestep.dosing.pymc_parts import column, log_expit, observe, prior_data, terms_data
from dosestep.dosing.quadrature.regression import binary_regression
from dosestep.dosing.sampling import ModelBuilder, Run
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.skeleton import steepness

USUAL_HALF_WIDTH = 0.05
# A slope of exp(15) is a step already; steeper ones would only cost the log likelihood its precision.
STEEPEST = 15.0


class BlrmPriors(Strict):
    log_alpha: Normal = Field(Normal(mean=math.log(0.5), sd=2), description="Log odds of a DLT at the reference dose.")
    log_beta: Normal = Field(Normal(mean=0, sd=1), description="Log of the slope on log dose.")
    correlation: Annotated[float, Field(ge=-0.99, le=0.99), NotAFlag] = Field(0.0, description="Between the two.")


def blrm_model() -> Any:
    import pymc as pm

    with pm.Model() as model:
        first, second = pm.Normal("first_score", 0, 1), pm.Normal("second_score", 0, 1)
        alpha, beta, rho = column("log_alpha_prior"), column("log_beta_prior"), pm.Data("correlation", 0.0)
        log_alpha = pm.Deterministic("log_alpha", alpha[0] + alpha[1] * first)
        log_beta = pm.Deterministic("log_beta", beta[0] + beta[1] * (rho * first + pm.math.sqrt(1 - rho**2) * second))
        observe(lambda sign: log_expit(sign * (log_alpha + pm.math.exp(log_beta) * column("x"))))
    return model


class BlrmDesign(ToxicityDesign):
    label = "BLRM"
    summary = "A logistic curve in log dose, with the chances of underdosing, target and overdosing. It needs no AUC."
    when_to_use = "The industry's usual model, mostly with overdose control and the posterior mean as estimate."
    uses_auc = False
    depends_on_scale = False

    model: Literal["blrm"]
    reference_dose: Positive | None = Field(
        None, title="Reference dose", description="If left empty, the anticipated MTD, or else the highest dose."
    )
    target_interval: tuple[Probability, Probability] | None = Field(
        None,
        title="Target interval",
        description="Below it is underdosing, above it overdosing. The target ± 0.05 if left empty.",
    )
    priors: BlrmPriors = Field(BlrmPriors(), title="Priors")

    @model_validator(mode="before")
    @classmethod
    def _pin_the_reference(cls, values: Any) -> Any:
        """Stored with the design, so that adding a dose later does not move the prior."""
        if isinstance(values, dict) and values.get("reference_dose") is None and isinstance(values.get("doses"), list):
            usual = values.get("anticipated_mtd") or next(reversed(values["doses"]), None)
            if isinstance(usual, int | float) and usual > 0:
                return values | {"reference_dose": usual}
        return values

    def check_model(self) -> None:
        if self.target_interval and not self.target_interval[0] < self.target <= self.target_interval[1]:
            raise InputError.at("target_interval", "must be [low, high] around the target")

    def toxicity_bands(self) -> tuple[float, float]:
        usual = max(self.target - USUAL_HALF_WIDTH, 0), min(self.target + USUAL_HALF_WIDTH, 1)
        return self.target_interval or (round(usual[0], 10), round(usual[1], 10))

    @property
    def _log_ratios(self) -> Array:
        return np.log(np.array(self.doses) / (self.reference_dose or self.anticipated_mtd or self.doses[-1]))

    def toxicity(self, parameters: Parameters) -> Array:
        return np.asarray(expit(parameters["log_alpha"] + steepness(parameters["log_beta"]) * self._log_ratios))

    def exact(self, data: TrialData) -> Exact:
        terms = data.by_level()
        x = self._log_ratios[terms.place]
        alpha, beta, rho = self.priors.log_alpha, self.priors.log_beta, self.priors.correlation
        surface = binary_regression(
            "logit",
            lambda log_beta: (np.exp(log_beta.clip(max=STEEPEST)) * x, 1.0, 0.0),
            terms,
            outer=beta,
            inner=Normal.model_construct(mean=alpha.mean, sd=alpha.sd * math.sqrt(1 - rho**2)),
            inner_shift=lambda log_beta: rho * alpha.sd / beta.sd * (log_beta - beta.mean),
        )
        return Exact.of(surface, outer="log_beta", inner="log_alpha")

    def sample(self, data: TrialData, run: Run) -> Sampled:
        terms = data.by_level()
        values = {"x": self._log_ratios[terms.place], **terms_data(terms)}
        priors = prior_data(log_alpha=self.priors.log_alpha, log_beta=self.priors.log_beta)
        data_and_priors = {**values, **priors, "correlation": self.priors.correlation}
        return run.sample(blrm_model, data_and_priors, ("log_alpha", "log_beta"))

    def pymc_models(self) -> tuple[ModelBuilder, ...]:
        return (blrm_model,)
