"""PKCOV: a logit of log dose, with the patient's exposure as a covariate (Toumazi et al. 2018)."""

from typing import Any, Literal

import numpy as np
from pydantic import Field, TypeAdapter, field_validator
from scipy.special import expit

from dosestep.arrays import Array, Parameters
from dosestep.dosing.engine.compiling import ModelBuilder
from dosestep.dosing.engine.likelihood_terms import Terms
from dosestep.dosing.engine.posterior import Exact, Sampled
from dosestep.dosing.engine.priors import Bound, PositiveRange, Range, uniform
from dosestep.dosing.engine.pymc_parts import column, log_expit, observe, prior_data, terms_data, uniform_prior
from dosestep.dosing.engine.quadrature.axis import integrate
from dosestep.dosing.engine.quadrature.regression import Surface, binary_regression
from dosestep.dosing.engine.sampling import Run
from dosestep.dosing.fields import Strict
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling.design import ModelDesign


class PkcovPriors(Strict):
    beta0: Bound | Range = Field(14.76, description="Minus the intercept: one fixed number, or uniform bounds.")
    beta1: PositiveRange = uniform(0, 8.23, "Slope of toxicity on log dose.")
    beta2: Range = uniform(0, 5, "Slope on the log of a patient's AUC over the mean AUC at their level.")

    @field_validator("beta0", mode="before")
    @classmethod
    def _one_form(cls, value: Any) -> Any:
        """So that a fault is named once, not once for each form."""
        return TypeAdapter(Range if isinstance(value, list | tuple) else Bound).validate_python(value)


def pkcov_model() -> Any:
    import pymc as pm

    with pm.Model() as model:
        eta = -uniform_prior("beta0") + uniform_prior("beta1") * column("x") + uniform_prior("beta2") * column("dz")
        observe(lambda sign: log_expit(sign * eta))
    return model


class PkcovDesign(ModelDesign):
    label = "PKCOV"
    summary = "The risk of a DLT follows the dose, adjusted for how a patient's exposure compares with others at it."
    when_to_use = "When dose is the main driver and exposure explains differences between patients."

    model: Literal["pkcov"]
    priors: PkcovPriors = Field(PkcovPriors(), title="Priors")

    def toxicity(self, parameters: Parameters) -> Array:
        return np.asarray(expit(-parameters["beta0"] + parameters["beta1"] * self.log_doses))

    def _covariates(self, data: TrialData) -> tuple[Terms, Array, Array]:
        """With the log dose and relative exposure of each term. An awaited AUC counts as average."""
        mean_auc = data.per_level(np.where(data.measured, data.auc, 0)) / data.per_level(data.measured).clip(1)
        dz = np.where(data.measured, np.log(data.auc / mean_auc[data.index]), 0.0)
        terms = data.by_patient()
        return terms, self.log_doses[data.index[terms.place]], dz[terms.place]

    def exact(self, data: TrialData) -> Exact:
        (terms, x, dz), priors = self._covariates(data), self.priors
        if not isinstance(fixed := priors.beta0, tuple):
            surface = binary_regression(
                "logit",
                lambda beta2: (beta2 * dz - fixed, x, 0.0),
                terms,
                outer=priors.beta2,
                inner=priors.beta1,
            )
            slopes = Exact.of(surface, outer="beta2", inner="beta1")
            return Exact(
                {"beta0": fixed, **slopes.means},
                lambda u: {"beta0": np.full(u.shape[1], fixed), **slopes.transform(u)},
            )

        def given(beta2: float) -> Surface:
            return binary_regression(
                "logit",
                lambda beta1: (beta1 * x + beta2 * dz, -1.0, 0.0),
                terms,
                outer=priors.beta1,
                inner=fixed,
            )

        slices: list[Surface] = []

        def log_marginal(nodes: Array) -> Array:
            slices[:] = map(given, nodes)
            return np.array([part.outer.log_mass for part in slices])

        def transform(shares: Array) -> dict[str, Array]:
            places = axis.places(shares[2])
            nearest, draws = places.round(), np.empty((2, len(places)))
            for node in np.unique(nearest):
                here = nearest == node
                draws[:, here] = slices[int(node)].draw(shares[0][here], shares[1][here])
            return {"beta0": draws[1], "beta1": draws[0], "beta2": axis.at(places)}

        axis = integrate(log_marginal, *priors.beta2)
        beta0, beta1 = (axis.weights @ np.array([(s.inner_mean, s.outer.mean) for s in slices])).tolist()
        return Exact({"beta0": beta0, "beta1": beta1, "beta2": axis.mean}, transform)

    def sample(self, data: TrialData, run: Run) -> Sampled:
        (terms, x, dz), beta0 = self._covariates(data), self.priors.beta0
        bounds = beta0 if isinstance(beta0, tuple) else (beta0, beta0)
        priors = prior_data(beta0=bounds, beta1=self.priors.beta1, beta2=self.priors.beta2)
        values = {"x": x, "dz": dz, **terms_data(terms), **priors}
        if isinstance(beta0, tuple):
            return run.sample(pkcov_model, values, ("beta0", "beta1", "beta2"))
        slopes = run.sample(pkcov_model, values, ("beta1", "beta2"))
        fixed = {"beta0": np.full_like(slopes.values["beta1"], beta0)}
        return Sampled(fixed, fixed).beside(slopes)

    def pymc_models(self) -> tuple[ModelBuilder, ...]:
        return (pkcov_model,)
