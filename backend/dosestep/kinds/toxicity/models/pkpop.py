"""PKPOP: a logit of the mean log AUC at the patient's dose (Toumazi et al. 2018)."""

from typing import Any, Literal

import numpy as np
from pydantic import Field
from scipy.special import expit

from dosestep.arrays import Array, Parameters
from dosestep.dosing.engine.compiling import ModelBuilder
from dosestep.dosing.engine.posterior import Exact, Sampled
from dosestep.dosing.engine.priors import PositiveRange, Range, uniform
from dosestep.dosing.engine.pymc_parts import column, log_expit, observe, prior_data, terms_data, uniform_prior
from dosestep.dosing.engine.quadrature.regression import binary_regression
from dosestep.dosing.engine.sampling import Run
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling.exposure_line import ExposureDesign, ExposurePriors, exposure_model


class PkpopPriors(ExposurePriors):
    beta2: Range = uniform(0, 10, "Minus the intercept of toxicity on mean log AUC.")
    beta3: PositiveRange = uniform(0, 5, "Slope of toxicity on mean log AUC.")


def pkpop_model() -> Any:
    import pymc as pm

    with pm.Model() as model:
        eta = -uniform_prior("beta2") + uniform_prior("beta3") * column("mu")
        observe(lambda sign: log_expit(sign * eta))
    return model


class PkpopDesign(ExposureDesign):
    label = "PKPOP"
    summary = "The risk of a DLT follows the average exposure at each dose, not each patient's own."
    when_to_use = "When single AUCs are noisy or often late, but the dose-exposure line is informative."

    model: Literal["pkpop"]
    priors: PkpopPriors = Field(PkpopPriors(), title="Priors")

    def toxicity(self, parameters: Parameters) -> Array:
        return np.asarray(expit(-parameters["beta2"] + parameters["beta3"] * self.mean_log_auc(parameters)))

    def exact(self, data: TrialData) -> Exact:
        exposure = self.exact_exposure(data)
        terms = data.by_level()
        mu = self.mean_log_auc(exposure.means)[terms.place]
        surface = binary_regression(
            "logit",
            lambda beta3: (beta3 * mu, -1.0, 0.0),
            terms,
            outer=self.priors.beta3,
            inner=self.priors.beta2,
        )
        return exposure.beside(Exact.of(surface, outer="beta3", inner="beta2"))

    def sample(self, data: TrialData, run: Run) -> Sampled:
        exposure = self.sample_exposure(data, run)
        terms = data.by_level()
        values = {"mu": self.mean_log_auc(exposure.means)[terms.place], **terms_data(terms)}
        priors = prior_data(beta2=self.priors.beta2, beta3=self.priors.beta3)
        return exposure.beside(run.sample(pkpop_model, {**values, **priors}, ("beta2", "beta3")))

    def pymc_models(self) -> tuple[ModelBuilder, ...]:
        return exposure_model, pkpop_model
