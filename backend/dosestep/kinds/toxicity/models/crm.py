"""CRM: the continual reassessment method, with a power or a one-parameter logistic model."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field
from scipy.special import expit, log_expit, logit, ndtri

from dosestep.arrays import Array, Parameters
from dosestep.dosing.engine import pymc_parts
from dosestep.dosing.engine.compiling import ModelBuilder
from dosestep.dosing.engine.posterior import Exact, Posterior, Sampled
from dosestep.dosing.engine.priors import Normal
from dosestep.dosing.engine.pymc_parts import column, normal_prior, observe, prior_data, terms_data
from dosestep.dosing.engine.quadrature.axis import integrate_over
from dosestep.dosing.engine.sampling import Run
from dosestep.dosing.fields import Count, NotAFlag, Probability, Strict
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.modelling import skeleton as power
from dosestep.kinds.toxicity.modelling.design import ModelDesign


class CrmPriors(Strict):
    beta_crm: Normal = power.beta_crm_field()


class Indifference(Strict):
    half_width: Probability = Field(title="Half-width", description="Of the interval about the target, such as 0.05.")
    mtd_level: Count = Field(title="Prior MTD level", description="Where the skeleton equals the target.")


def logistic_model() -> Any:
    import pymc as pm

    with pm.Model() as model:
        eta = pm.Data("intercept", 3.0) + pm.math.exp(normal_prior("beta_crm")) * column("label")
        observe(lambda sign: pymc_parts.log_expit(sign * eta))
    return model


class CrmDesign(ModelDesign):
    label = "CRM"
    summary = "One parameter bends your prior guess of the DLT probabilities to the data. It needs no PK."
    when_to_use = "The standard model-based design, and the one that reviewers will ask you to compare with."
    suggested = True
    uses_auc = False
    depends_on_scale = False

    model: Literal["crm"]
    skeleton: list[Probability] | None = Field(
        None, title="Skeleton", description="Your prior guess of the DLT probability at each dose, rising."
    )
    indifference: Indifference | None = Field(
        None, title="Indifference interval", description="Calibrates a skeleton, instead of stating one."
    )
    form: Literal["power", "logistic"] = Field("power", title="Form", description="How the skeleton is bent.")
    intercept: Annotated[float, Field(gt=0, le=20), NotAFlag] = Field(
        3.0, title="Intercept", description="Fixed, in the logistic form."
    )
    tails: Literal["exact", "normal"] = Field(
        "exact",
        title="Intervals and stop probability",
        description="From the posterior itself, or from a normal approximation, as some protocols specify.",
    )
    priors: CrmPriors = Field(CrmPriors(), title="Priors")

    def check_model(self) -> None:
        if (self.skeleton is None) == (self.indifference is None):
            raise InputError.at("skeleton", "is required, or else an indifference interval, but not both")
        ceiling = expit(self.intercept) if self.form == "logistic" else 1
        if stated := self.indifference:
            if stated.mtd_level > len(self.doses):
                raise InputError.at("indifference.mtd_level", f"must be at most {len(self.doses)}")
            if not 0 < self.target - stated.half_width < self.target + stated.half_width < ceiling:
                raise InputError.at("indifference.half_width", f"must keep the interval between 0 and {ceiling:.3g}")
        power.check_skeleton(self.prior_guess, self.doses)
        if self.prior_guess[0] <= 0 or self.prior_guess[-1] >= ceiling:
            raise InputError.at("skeleton", f"must stay between 0 and {ceiling:.3g}")

    def _labels(self, probabilities: Any) -> Array:
        """The scale on which the model multiplies by exp(beta_crm)."""
        return np.asarray(np.log(probabilities) if self.form == "power" else logit(probabilities) - self.intercept)

    @property
    def prior_guess(self) -> list[float]:
        """Calibrated, a level reaches the interval's top just as the one below leaves its bottom (Lee and Cheung)."""
        if self.skeleton is not None or self.indifference is None:
            return self.skeleton or []
        below, at, above = self._labels(self.target + self.indifference.half_width * np.array([-1, 0, 1]))
        labels = at * (above / below) ** (np.arange(1, len(self.doses) + 1) - self.indifference.mtd_level)
        return list((np.exp(labels) if self.form == "power" else expit(self.intercept + labels)).tolist())

    def on_doses(self, doses: list[float]) -> dict[str, Any]:
        skeleton = power.between_neighbours(self.prior_guess, self.doses, doses)
        return super().on_doses(doses) | {"skeleton": skeleton, "indifference": None}

    def check_prior_is_kept(self, old: ToxicityDesign, given: set[float]) -> None:
        if not isinstance(old, CrmDesign) or not self.indifference or self.indifference != old.indifference:
            return
        if any(self.level_of(amount) != old.level_of(amount) for amount in given):
            raise InputError.at(
                "skeleton",
                "is required in place of the indifference interval, which would now give other priors to the doses "
                f"that were given. This keeps them: {old.on_doses(self.doses)['skeleton']}",
            )

    def toxicity(self, parameters: Parameters) -> Array:
        if self.form == "power":
            return power.power_curve(self.prior_guess, parameters["beta_crm"])
        return np.asarray(expit(self._log_odds(parameters["beta_crm"])))

    def _log_odds(self, beta: Any) -> Array:
        return np.asarray(self.intercept + power.steepness(beta) * self._labels(self.prior_guess))

    def exact(self, data: TrialData) -> Exact:
        if self.form == "power":
            return power.exact_power(self.prior_guess, self.priors.beta_crm, data)

        terms = data.by_level()

        def log_posterior(beta: Array, log_prior: Array | float) -> Array:
            log_odds = self._log_odds(beta[:, None])[:, terms.place]
            return log_prior + terms.log_likelihood(log_expit(terms.sign * log_odds))

        return Exact.along(integrate_over(self.priors.beta_crm, log_posterior), "beta_crm")

    def sample(self, data: TrialData, run: Run) -> Sampled:
        if self.form == "power":
            return power.sample_power(self.prior_guess, self.priors.beta_crm, data, run)
        terms = data.by_level()
        values = {"intercept": self.intercept, "label": self._labels(self.prior_guess)[terms.place]}
        values |= {**terms_data(terms), **prior_data(**dict(self.priors))}
        return run.sample(logistic_model, values, ("beta_crm",))

    def pymc_models(self) -> tuple[ModelBuilder, ...]:
        return (power.power_model if self.form == "power" else logistic_model,)

    def for_the_rules(self, posterior: Posterior) -> Posterior:
        if self.tails == "exact":
            return posterior
        mean, sd = posterior.means["beta_crm"], posterior.draws()["beta_crm"].std()
        return Exact(posterior.means, lambda shares: {"beta_crm": mean + sd * ndtri(shares[0])})
