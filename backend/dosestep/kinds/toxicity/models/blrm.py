"""BLRM: a two-parameter logistic model about a reference dose (Neuenschwander, Branson and Gsponer 2008)."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator
from scipy.special import expit

from dosestep.arrays import Array, Parameters
from dosestep.dosing.engine.compiling import ModelBuilder
from dosestep.dosing.engine.likelihood_terms import Terms
from dosestep.dosing.engine.posterior import Exact, Sampled
from dosestep.dosing.engine.priors import Normal, support
from dosestep.dosing.engine.pymc_parts import column, log_expit, observe, terms_data
from dosestep.dosing.engine.quadrature.regression import binary_regression
from dosestep.dosing.engine.sampling import Run
from dosestep.dosing.fields import NotAFlag, Positive, Probability, Strict
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling.design import ModelDesign
from dosestep.kinds.toxicity.modelling.model import PRIOR_SDS, log_ratios
from dosestep.kinds.toxicity.modelling.skeleton import steepness

USUAL_HALF_WIDTH = 0.05
# A slope of exp(15) is a step already; steeper ones would only cost the log likelihood its precision.
STEEPEST = 15.0
MOST_COMPONENTS = 10
COMPONENT_COLUMNS = ("weight", "alpha_mean", "beta_mean", "alpha_sd", "beta_sd", "correlation")
WEIGHT_ROUNDING = 0.011


class Bivariate(Strict):
    log_alpha: Normal = Field(Normal(mean=math.log(0.5), sd=2), description="Log odds of a DLT at the reference dose.")
    log_beta: Normal = Field(Normal(mean=0, sd=1), description="Log of the slope on log dose.")
    correlation: Annotated[float, Field(ge=-0.99, le=0.99), NotAFlag] = Field(0.0, description="Between the two.")


class Component(Bivariate):
    weight: Annotated[float, Field(gt=0, le=1), NotAFlag] = Field(title="Weight")


class BlrmPriors(Bivariate):
    mixture: list[Component] = Field(
        [],
        max_length=MOST_COMPONENTS,
        title="Mixture",
        description="Weighted normals in place of the one above, such as a robust prior from earlier trials.",
    )

    @model_validator(mode="after")
    def _is_one_prior(self) -> Self:
        if self.mixture:
            if any(getattr(self, name) != usual for name, usual in Bivariate()):
                raise InputError.at(
                    "priors.mixture", "takes the place of log_alpha, log_beta and correlation; leave those out"
                )
            if abs((total := sum(part.weight for part in self.mixture)) - 1) > WEIGHT_ROUNDING:
                raise InputError.at("priors.mixture", f"must have weights that sum to 1, not {total:.4g}")
        return self

    @model_serializer(mode="wrap")
    def _only_what_counts(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: value for name, value in serialize(self).items() if (name == "mixture") == bool(self.mixture)}

    @property
    def components(self) -> list[Component]:
        return self.mixture or [Component(weight=1, **{name: getattr(self, name) for name in Bivariate.model_fields})]


def blrm_model() -> Any:
    """The sampler moves in scores of a normal with the prior's own moments."""
    import pymc as pm

    with pm.Model() as model:
        first, second, whole = pm.Flat("first_score"), pm.Flat("second_score"), column("moments")
        log_alpha = pm.Deterministic("log_alpha", whole[0] + whole[2] * first)
        log_beta = pm.Deterministic("log_beta", whole[1] + whole[3] * first + whole[4] * second)
        weight, alpha_mean, beta_mean, alpha_sd, beta_sd, rho = map(column, COMPONENT_COLUMNS)
        a, b = (log_alpha - alpha_mean) / alpha_sd, (log_beta - beta_mean) / beta_sd
        spread = alpha_sd * beta_sd * pm.math.sqrt(1 - rho**2)
        each = pm.math.log(weight / spread) - (a**2 - 2 * rho * a * b + b**2) / (2 * (1 - rho**2))
        pm.Potential("prior", pm.math.logsumexp(each))
        observe(lambda sign: log_expit(sign * (log_alpha + pm.math.exp(log_beta) * column("x"))))
    return model


def _prior_data(components: list[Component]) -> dict[str, Array]:
    rows = [
        (c.weight, c.log_alpha.mean, c.log_beta.mean, c.log_alpha.sd, c.log_beta.sd, c.correlation) for c in components
    ]
    weight, _, _, alpha_sd, beta_sd, rho = columns = np.array(rows).T.copy()
    shares, within = weight / weight.sum(), rho * alpha_sd * beta_sd
    centre = columns[1:3] @ shares
    off = columns[1:3] - centre[:, None]
    root = np.linalg.cholesky(np.array([[alpha_sd**2, within], [within, beta_sd**2]]) @ shares + off * shares @ off.T)
    return dict(zip(COMPONENT_COLUMNS, columns, strict=True)) | {
        "moments": np.array([*centre, *root[np.tril_indices(2)]])
    }


class BlrmDesign(ModelDesign):
    label = "BLRM"
    summary = "A logistic curve in log dose, with the chances of underdosing, target and overdosing. It needs no PK."
    when_to_use = "The industry's usual model, mostly with overdose control and the posterior mean as estimate."
    uses_auc = False
    depends_on_scale = False
    centred_on_the_guess = True
    suggested = True
    rank = 2
    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "Use the usual set-up: 16% to 33%, with overdose control": {
            "target": 0.25,
            "target_interval": [0.16, 0.33],
            "choose": "target_interval",
            "estimate": "mean",
            "overdose_control": {"toxicity": 0.33, "probability": 0.25},
        }
    }

    model: Literal["blrm"]
    reference_dose: Positive | None = Field(
        None, title="Reference dose", description="If left empty, the anticipated MTD, or else the highest dose."
    )
    target_interval: tuple[Probability, Probability] | None = Field(
        None,
        title="Target interval",
        description="Below it is underdosing, above it overdosing. The target ± 0.05 if left empty.",
    )
    choose: Literal["nearest", "target_interval"] = Field(
        "nearest",
        title="Choose the dose by",
        description="The estimate nearest the target, or the allowed level most likely to lie in the target interval.",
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
        return log_ratios(self.reference_dose or self.anticipated_mtd or self.doses[-1], *self.doses)

    def toxicity(self, parameters: Parameters) -> Array:
        return np.asarray(expit(parameters["log_alpha"] + steepness(parameters["log_beta"]) * self._log_ratios))

    def interval_sought(self) -> tuple[float, float] | None:
        return self.toxicity_bands() if self.choose == "target_interval" else None

    def prior_reach(self) -> dict[str, tuple[float, ...]]:
        ends = {
            name: [end for part in self.priors.components for end in support(getattr(part, name), PRIOR_SDS)]
            for name in ("log_alpha", "log_beta")
        }
        return {name: (min(values), max(values)) for name, values in ends.items()}

    def exact(self, data: TrialData) -> Exact:
        terms = data.by_level()
        return Exact.mixed([self._under(component, terms) for component in self.priors.components])

    def _under(self, prior: Component, terms: Terms) -> tuple[float, Exact]:
        """The log of this component's weight after the data, up to a constant, and its posterior."""
        x, alpha, beta, rho = self._log_ratios[terms.place], prior.log_alpha, prior.log_beta, prior.correlation
        surface = binary_regression(
            "logit",
            lambda log_beta: (np.exp(log_beta.clip(max=STEEPEST)) * x, 1.0, 0.0),
            terms,
            outer=beta,
            inner=Normal.model_construct(mean=alpha.mean, sd=alpha.sd * math.sqrt(1 - rho**2)),
            inner_shift=lambda log_beta: rho * alpha.sd / beta.sd * (log_beta - beta.mean),
        )
        log_weight = math.log(prior.weight / (alpha.sd * beta.sd * math.sqrt(1 - rho**2))) + surface.outer.log_mass
        return log_weight, Exact.of(surface, outer="log_beta", inner="log_alpha")

    def sample(self, data: TrialData, run: Run) -> Sampled:
        terms = data.by_level()
        values = {"x": self._log_ratios[terms.place], **terms_data(terms)}
        return run.sample(blrm_model, values | _prior_data(self.priors.components), ("log_alpha", "log_beta"))

    def pymc_models(self) -> tuple[ModelBuilder, ...]:
        return (blrm_model,)
