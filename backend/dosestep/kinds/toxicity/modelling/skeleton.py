"""The CRM's power model: toxicity is skeleton ^ exp(beta_crm)."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import Field
from scipy.special import expit, logit

from dosestep.arrays import Array
from dosestep.dosing.engine.posterior import Exact, Sampled
from dosestep.dosing.engine.priors import Normal, normal_with_variance
from dosestep.dosing.engine.pymc_parts import column, normal_prior, observe, prior_data, terms_data
from dosestep.dosing.engine.quadrature.axis import even_nodes, integrate_over
from dosestep.dosing.engine.sampling import Run
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling.model import log_ratios

# Beyond this exp(beta_crm) overflows, and the curve has long been flat at 0 or 1.
BETA_REACH = 300.0


def beta_crm_field() -> Any:
    return Field(normal_with_variance(0, 1.34), description="The CRM's parameter. An SD of 1.158 is variance 1.34.")


def check_skeleton(skeleton: Sequence[float], doses: Sequence[float]) -> None:
    if len(skeleton) != len(doses):
        raise InputError.at("skeleton", f"must have one value for each of the {len(doses)} doses, not {len(skeleton)}")
    if any(after <= before for before, after in pairwise(skeleton)):
        raise InputError.at("skeleton", "must rise strictly with dose")


def steepness(beta: Any) -> Any:
    if isinstance(beta, float):
        return math.exp(min(max(beta, -BETA_REACH), BETA_REACH))
    return np.exp(np.minimum(np.maximum(beta, -BETA_REACH), BETA_REACH))


def power_curve(skeleton: Sequence[float], beta: Any) -> Array:
    return np.asarray(np.exp(log_ratios(1.0, *skeleton) * steepness(beta)))


def between_neighbours(skeleton: Sequence[float], doses: Sequence[float], wanted: Sequence[float]) -> list[float]:
    """A skeleton for other doses: straight in log odds against log dose, also beyond its ends."""
    from scipy.interpolate import make_interp_spline

    line = make_interp_spline(np.log(doses), logit(skeleton), k=1)
    known = dict(zip(doses, skeleton, strict=True))
    found = expit(line(np.log(wanted))).tolist()
    for digits in range(2, 16):
        values = [known.get(dose) or float(f"{value:.{digits}g}") for dose, value in zip(wanted, found, strict=True)]
        if all(before < after for before, after in pairwise([*values, 1])):
            break
    return values


@lru_cache(maxsize=16)
def _log_chances(skeleton: tuple[float, ...], low: float, high: float, size: int) -> tuple[Array, Array]:
    """Of no DLT and of one, as [level, node]. Nearly every fit of a design is on the same nodes."""
    log_p = np.log(skeleton)[:, None] * steepness(even_nodes(low, high, size))
    return np.log(-np.expm1(log_p)), log_p


def exact_power(skeleton: Sequence[float], prior: Normal, data: TrialData) -> Exact:
    def log_posterior(beta: Array, log_prior: Array | float) -> Array:
        free, toxic = _log_chances(tuple(skeleton), beta.item(0), beta.item(-1), len(beta))
        log_p: Array = log_prior + (data.evaluated - data.dlts) @ free + data.dlts @ toxic
        if data.weight is not None and len(rows := data.partly_followed):
            weight = data.weight[rows, None]
            log_p += np.log(1 - weight + weight * np.exp(free[data.index[rows]])).sum(axis=0)
        return log_p

    return Exact.along(integrate_over(prior, log_posterior), "beta_crm")


def power_model() -> Any:
    import pymc as pm

    with pm.Model() as model:
        log_p = column("log_skeleton") * pm.math.exp(normal_prior("beta_crm"))
        observe(lambda sign: pm.math.switch(sign > 0, log_p, pm.math.log1mexp(log_p)))
    return model


def sample_power(skeleton: Sequence[float], prior: Normal, data: TrialData, run: Run) -> Sampled:
    terms = data.by_level()
    values = {"log_skeleton": np.log(skeleton)[terms.place], **terms_data(terms), **prior_data(beta_crm=prior)}
    return run.sample(power_model, values, ("beta_crm",))
