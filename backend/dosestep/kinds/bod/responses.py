"""The continuation-ratio model of the three responses: its curves, PyMC model and exact posterior."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import expit

from dosestep.arrays import Array, Mask, Parameters
from dosestep.dosing.engine.likelihood_terms import Terms
from dosestep.dosing.engine.posterior import Exact, Sampled
from dosestep.dosing.engine.pymc_parts import column, prior_data, uniform_prior
from dosestep.dosing.engine.quadrature.regression import binary_regression
from dosestep.dosing.engine.sampling import Run
from dosestep.dosing.ladder.outcomes import Outcomes
from dosestep.kinds.bod.design import BodDesign
from dosestep.kinds.bod.patient import BodPatient

NAMES = ("alpha1", "beta1", "alpha2", "beta2")
TOXIC = {"neutral": 0, "success": 0, "toxicity": 1, None: np.nan}


@dataclass
class Counts(Outcomes):
    """A toxic response is the DLT of the shared rules."""

    worked: Mask

    @classmethod
    def of(cls, levels: int, patients: Iterable[BodPatient]) -> Self:
        rows = [(p.dose_level - 1, TOXIC[p.response], p.pending, p.response == "success") for p in patients]
        index, dlt, pending, worked = np.array(rows, dtype=float).reshape(-1, 4).T
        return cls(levels, index.astype(np.int64), dlt.copy(), pending == 1, worked == 1)

    @property
    def success(self) -> Array:
        return self.per_level(self.worked)

    @property
    def neutral(self) -> Array:
        return self.evaluated - self.dlts - self.success


def p_tox(doses: Array, parameters: Parameters) -> Array:
    return np.asarray(expit(parameters["alpha2"] + parameters["beta2"] * doses))


def p_success(doses: Array, parameters: Parameters) -> Array:
    return np.asarray(expit(parameters["alpha1"] + parameters["beta1"] * doses) * (1 - p_tox(doses, parameters)))


def p_neutral(doses: Array, parameters: Parameters) -> Array:
    return np.asarray(expit(-parameters["alpha1"] - parameters["beta1"] * doses) * (1 - p_tox(doses, parameters)))


def exact(design: BodDesign, counts: Counts) -> Exact:
    """The likelihood splits into two logistic regressions: toxicity in all, and success in the rest."""
    doses = np.array(design.doses)

    def block(alpha: str, beta: str, events: Array, totals: Array) -> Exact:
        outer, inner = getattr(design.priors, beta), getattr(design.priors, alpha)
        terms = Terms.of_counts(events, totals)
        surface = binary_regression("logit", lambda b: (b * doses[terms.place], 1, 0), terms, outer=outer, inner=inner)
        return Exact.of(surface, outer=beta, inner=alpha)

    toxicity = block("alpha2", "beta2", counts.dlts, counts.evaluated)
    return toxicity.beside(block("alpha1", "beta1", counts.success, counts.success + counts.neutral))


def continuation_ratio_model() -> Any:
    import pymc as pm
    import pytensor.tensor as pt

    with pm.Model() as model:
        alpha1, beta1, alpha2, beta2 = map(uniform_prior, NAMES)
        dose = column("dose")
        works, harms = alpha1 + beta1 * dose, alpha2 + beta2 * dose
        log_neutral = -pt.softplus(works) - pt.softplus(harms)
        log_p = {"neutral": log_neutral, "success": log_neutral + works, "toxicity": -pt.softplus(-harms)}
        pm.Potential("responses", sum((column(response) * value).sum() for response, value in log_p.items()))
    return model


def sample(design: BodDesign, counts: Counts, run: Run) -> Sampled:
    seen = {"neutral": counts.neutral, "success": counts.success, "toxicity": counts.dlts}
    values = {"dose": design.doses, **seen, **prior_data(**dict(design.priors))}
    return run.sample(continuation_ratio_model, values, NAMES)
