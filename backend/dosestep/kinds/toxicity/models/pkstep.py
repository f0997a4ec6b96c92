"""PKSTEP, our own model: PKTOX's probit of exposure, with priors on what a team can judge and no unit."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtr, ndtri

from dosestep.arrays import Array, Parameters
from dosestep.dosing.engine.compiling import ModelBuilder
from dosestep.dosing.engine.likelihood_terms import Terms
from dosestep.dosing.engine.links import mean_link
from dosestep.dosing.engine.posterior import Exact, Posterior, Sampled
from dosestep.dosing.engine.priors import Normal, support
from dosestep.dosing.engine.pymc_parts import column, log_phi, normal_prior, observe, prior_data, terms_data
from dosestep.dosing.engine.quadrature.regression import binary_regression
from dosestep.dosing.engine.sampling import Run
from dosestep.dosing.fields import Positive, Strict
from dosestep.dosing.wording import rough
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import middle_dose
from dosestep.kinds.toxicity.modelling.exposure_line import LineDesign, LinePriors, exposure_model
from dosestep.kinds.toxicity.modelling.free_line import beta1_field, check_mean, free_line, log_nu_field
from dosestep.kinds.toxicity.modelling.model import PRIOR_SDS, log_ratios

# The SD of delta: at least this, and this share of the span in log dose of the ladder and the guess.
LEAST_DOUBT, DOUBT_PER_SPAN = 0.7, 0.35
# Beyond these, log s gives a step or a level line already.
LOG_S_REACH = (-9.0, 9.0)
LEAST_SLOPE = 0.05  # With less, exposure says nothing of an amount.
Z_80 = 1.281552


class PkstepPriors(Strict):
    delta: Normal | None = Field(
        None,
        title="How far off the anticipated MTD may be (delta)",
        description="In log exposure: an SD of 0.7 allows a factor of 4 either way. Off takes it from the doses.",
    )
    log_s: Normal = Field(
        Normal(mean=math.log(0.4), sd=1),
        title="How much patients differ in the exposure that they tolerate (log_s)",
        description="The log of the SD of their log thresholds.",
    )
    beta1: Normal = beta1_field()
    log_nu: Normal = log_nu_field()


def pkstep_model() -> Any:
    import pymc as pm

    with pm.Model() as model:
        delta, s = normal_prior("delta"), pm.math.exp(normal_prior("log_s"))
        whole = pm.math.sqrt(s**2 + pm.Data("nu", 1.0) ** 2)
        eta = (column("z") - delta - pm.Data("k", 1.0) * whole) / pm.math.sqrt(s**2 + column("z_sd") ** 2)
        observe(lambda sign: log_phi(sign * eta))
    return model


def _spread(log_s: Any) -> Array:
    return np.asarray(np.exp(np.minimum(np.maximum(log_s, LOG_S_REACH[0]), LOG_S_REACH[1])))


class PkstepDesign(LineDesign):
    label = "PKSTEP"
    summary = (
        "Each patient's own exposure drives the risk of a DLT. It needs only your doses and a target, in any unit."
    )
    when_to_use = (
        "When exposure is known to explain most of who has a DLT; otherwise it can name too high a dose. It is "
        "Dosestep's own model: unpublished, and supported by simulation only."
    )
    depends_on_scale = False
    centred_on_the_guess = True

    model: Literal["pkstep"]
    anticipated_mtd: Positive | None = Field(
        None, title="Anticipated MTD", description="Your best guess, in the dose unit. The middle dose if left empty."
    )
    estimate: Literal["plug_in", "mean"] = Field(
        "mean",
        title="Estimate",
        description="The curve at the parameters' posterior means, or the posterior mean of the toxicity.",
    )
    priors: PkstepPriors = Field(PkstepPriors(), title="Priors")

    @model_validator(mode="before")
    @classmethod
    def _pin_the_guess(cls, values: Any) -> Any:
        """Stored with the design, so that adding a dose later does not move the prior."""
        try:
            doses, priors = [float(dose) for dose in values["doses"]], dict(values.get("priors", {}))
            guess = float(values.get("anticipated_mtd") or middle_dose(doses))
            doubt = max(LEAST_DOUBT, DOUBT_PER_SPAN * math.log(max(*doses, guess) / min(*doses, guess)))
        except (LookupError, TypeError, ValueError, ArithmeticError):
            return values  # The field's own check names the fault.
        if values.get("anticipated_mtd") is None:
            values = {name: value for name, value in values.items() if name != "dose_scale"}
            values["anticipated_mtd"] = guess
        if priors.get("delta") is None:
            priors["delta"] = {"mean": 0.0, "sd": round(doubt, 3)}
        return values | {"priors": priors}

    def check_model(self) -> None:
        if self.priors.beta1.mean < LEAST_SLOPE:
            raise InputError.at("priors.beta1.mean", f"must be at least {LEAST_SLOPE}: exposure must rise with dose")
        check_mean("log_nu", self.priors.log_nu, self.line.log_bounds)
        check_mean("log_s", self.priors.log_s, LOG_S_REACH)

    @property
    def _delta(self) -> Normal:
        return self.priors.delta or Normal(mean=0, sd=LEAST_DOUBT)

    @property
    def _k(self) -> float:
        return -float(ndtri(self.target))

    @property
    def line(self) -> LinePriors:
        return free_line(self.priors.beta1, self.priors.log_nu)

    @property
    def log_doses(self) -> Array:
        return log_ratios(self.guessed_mtd, *self.doses)

    def prior_reach(self) -> dict[str, tuple[float, ...]]:
        line = {"beta1": (self.priors.beta1.mean,), "nu": (math.exp(self.priors.log_nu.mean),)}
        return line | {"delta": support(self._delta, PRIOR_SDS), "log_s": support(self.priors.log_s, PRIOR_SDS)}

    def toxicity(self, parameters: Parameters) -> Array:
        whole = (_spread(parameters["log_s"]) ** 2 + parameters["nu"] ** 2) ** 0.5
        return mean_link("probit", -parameters["delta"] / whole - self._k, parameters["beta1"] / whole, self.log_doses)

    def _halfway(self, parameters: Parameters) -> tuple[Array, Array]:
        """The log AUC at which a patient's risk is a half, and s."""
        s = _spread(parameters["log_s"])
        return parameters["beta0"] + parameters["delta"] + self._k * np.hypot(s, parameters["nu"]), s

    def toxicity_at_auc(self, parameters: Parameters, auc: Array) -> Array:
        halfway, s = self._halfway(parameters)
        return np.asarray(ndtr((self.log_auc(auc) - halfway) / s))

    def for_the_rules(self, posterior: Posterior) -> Posterior:
        """delta is fitted against the line at its means, so drawing the line apart from it would count doubt twice."""
        return posterior.holding(("beta0", "beta1", "nu"))

    def mtd_draws(self, draws: Parameters) -> tuple[Array, Array] | None:
        if np.min(draws["beta1"]) < LEAST_SLOPE:
            return None
        halfway, s = self._halfway(draws)
        return math.log(self.guessed_mtd) + draws["delta"] / draws["beta1"], halfway - self._k * s + math.log(
            self.auc_scale
        )

    def priors_in_words(self) -> list[str]:
        def probably(prior: Normal, scale: float = 1.0) -> tuple[float, float]:
            low, high = np.exp(np.clip(np.multiply(support(prior, Z_80), scale), -30, 30)).tolist()
            return low, high

        def folds(prior: Normal) -> str:
            """Between the 10th and the 90th of a hundred patients."""
            return " to ".join(rough(math.exp(min(2 * Z_80 * sd, 30))) for sd in probably(prior))

        low, high = (rough(self.guessed_mtd * fold) for fold in probably(self._delta, 1 / self.priors.beta1.mean))
        doubling = " to ".join(map(rough, probably(self.priors.beta1, math.log(2))))
        return [
            f"The MTD is probably between {low} and {high} {self.dose_unit or ''}".rstrip() + ".",
            f"Doubling the dose probably multiplies the {self.words.one} by {doubling}.",
            f"Leaving out the tenth of patients at either end, {self.words.many} at one dose probably span a factor "
            f"of {folds(self.priors.log_nu)}, and the {self.words.many} that they tolerate a factor of "
            f"{folds(self.priors.log_s)}.",
            "Here, probably means four chances in five.",
        ]

    def _about_the_line(self, data: TrialData, line: dict[str, float]) -> tuple[Terms, Array, Array]:
        terms, z, z_sd = self.own_exposures(data, line)
        return terms, z - line["beta0"], z_sd

    def exact(self, data: TrialData) -> Exact:
        exposure = self.exact_exposure(data)
        terms, z, z_sd = self._about_the_line(data, exposure.means)
        k, nu = self._k, exposure.means["nu"]

        def predictor(log_s: Array) -> tuple[Array, Array, Array]:
            steepness = _spread(-log_s)
            return z * steepness - k * np.hypot(1, nu * steepness), -steepness, z_sd * steepness

        surface = binary_regression("probit", predictor, terms, outer=self.priors.log_s, inner=self._delta)
        return Exact.of(surface, outer="log_s", inner="delta").beside(exposure)

    def sample(self, data: TrialData, run: Run) -> Sampled:
        exposure = self.sample_exposure(data, run)
        terms, z, z_sd = self._about_the_line(data, exposure.means)
        values = {"z": z, "z_sd": z_sd, "nu": exposure.means["nu"], "k": self._k, **terms_data(terms)}
        values |= prior_data(delta=self._delta, log_s=self.priors.log_s)
        return exposure.beside(run.sample(pkstep_model, values, ("delta", "log_s")))

    def pymc_models(self) -> tuple[ModelBuilder, ...]:
        return exposure_model, pkstep_model
