"""DTOX: a probit of log dose, with no use of exposure (Toumazi et al. 2018)."""

from typing import Any, Literal

import numpy as np
from pydantic import Field
from scipy.special import ndtr

from dosestep.arrays import Array, Parameters
from dosestep.dosing.engine.compiling import ModelBuilder
from dosestep.dosing.engine.posterior import Exact, Sampled
from dosestep.dosing.engine.priors import PositiveRange, Range, uniform
from dosestep.dosing.engine.pymc_parts import column, log_phi, observe, prior_data, terms_data, uniform_prior
from dosestep.dosing.engine.quadrature.regression import binary_regression
from dosestep.dosing.engine.sampling import Run
from dosestep.dosing.fields import Strict
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling.design import ModelDesign


class DtoxPriors(Strict):
    beta0: Range = uniform(0, 16.71, "Minus the intercept of toxicity on log dose.")
    beta1: PositiveRange = uniform(0, 6.43, "Slope of toxicity on log dose.")


def dtox_model() -> Any:
    import pymc as pm

    with pm.Model() as model:
        eta = -uniform_prior("beta0") + uniform_prior("beta1") * column("x")
        observe(lambda sign: log_phi(sign * eta))
    return model


class DtoxDesign(ModelDesign):
    label = "DTOX"
    summary = "The risk of a DLT follows the dose alone, on a probit curve. PK is kept but not used."
    when_to_use = "When no PK is available, or as the yardstick for what exposure adds."
    uses_auc = False

    model: Literal["dtox"]
    priors: DtoxPriors = Field(DtoxPriors(), title="Priors")

    def toxicity(self, parameters: Parameters) -> Array:
        return np.asarray(ndtr(-parameters["beta0"] + parameters["beta1"] * self.log_doses))

    def exact(self, data: TrialData) -> Exact:
        terms = data.by_level()
        x = self.log_doses[terms.place]
        surface = binary_regression(
            "probit",
            lambda beta1: (beta1 * x, -1.0, 0.0),
            terms,
            outer=self.priors.beta1,
            inner=self.priors.beta0,
        )
        return Exact.of(surface, outer="beta1", inner="beta0")

    def sample(self, data: TrialData, run: Run) -> Sampled:
        terms = data.by_level()
        seen = {"x": self.log_doses[terms.place], **terms_data(terms)}
        return run.sample(dtox_model, {**seen, **prior_data(**dict(self.priors))}, ("beta0", "beta1"))

    def pymc_models(self) -> tuple[ModelBuilder, ...]:
        return (dtox_model,)
