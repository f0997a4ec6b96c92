"""The CRM's power model: toxicity is skeleton ^ exp(beta_crm)."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import Field

from dosestep.arrays import Array
from dosestep.dosing.posterior import Exact, Sampled
from dosestep.dosing.priors import Normal, normal_with_variance
from dosestep.dosing.pymc_parts import column, normal_prior, prior_data
from dosestep.dosing.quadrature.axis import integrate_over
from dosestep.dosing.sampling import Run
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData

# Beyond this exp(beta_crm) overflows, and the curve has long been flat at 0 or 1.
BETA_REACH = 300.0


def beta_crm_field() -> Any:
    return Field(normal_with_variance(0, 1.34), description="The CRM's parameter. An SD of 1.158 is variance 1.34.")


def check_skeleton(skeleton: Sequence[float], doses: Sequence[float]) -> None:
    if len(skeleton) != len(doses):
        raise InputError.at("skeleton", f"must have one value for each of the {len(doses)} doses, not {len(skeleton)}")
    if any(after <= before for before, after in pairwise(skeleton)):
        raise InputError.at("skeleton", "must rise strictly with dose")


def steepness(beta: Any) -> Array:
    return np.asarray(np.exp(np.clip(beta, -BETA_REACH, BETA_REACH)))


def power_curve(skeleton: Sequence[float], beta: Any) -> Array:
    return np.asarray(np.exp(np.log(skeleton) * steepness(beta)))


def exact_power(skeleton: Sequence[float], prior: Normal, data: TrialData) -> Exact:
    log_skeleton = np.log(skeleton)

    def log_likelihood(beta: Array) -> Array:
        log_p = log_skeleton * steepness(beta[:, None])
        likelihood: Array = log_p @ data.dlts + np.log(-np.expm1(log_p)) @ (data.evaluated - data.dlts)
        return likelihood

    return Exact.along(integrate_over(prior, log_likelihood), "beta_crm")


def power_model() -> Any:
    import pymc as pm

    with pm.Model() as model:
        log_p = column("log_skeleton") * pm.math.exp(normal_prior("beta_crm"))
        pm.Potential("dlt", (column("dlts") * log_p + column("free") * pm.math.log1mexp(log_p)).sum())
    return model


def sample_power(skeleton: Sequence[float], prior: Normal, data: TrialData, run: Run) -> Sampled:
    values = {"log_skeleton": np.log(skeleton), "dlts": data.dlts, "free": data.evaluated - data.dlts}
    tried = {name: series[data.evaluated > 0] for name, series in values.items()}
    return run.sample(power_model, {**tried, **prior_data(beta_crm=prior)}, ("beta_crm",))
