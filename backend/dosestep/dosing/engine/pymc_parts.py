"""Pieces of PyMC models. Priors are data, so one compiled model serves every design.

PyMC is imported inside functions here and in the models: it takes seconds, and the web process never needs it.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import logit

from dosestep.arrays import Array
from dosestep.dosing.engine.likelihood_terms import Terms
from dosestep.dosing.engine.priors import Normal, Prior

TAIL = 20.0


def column(name: str) -> Any:
    """A vector of any length, filled in at each fit."""
    import pymc as pm

    return pm.Data(name, np.ones(2))


def uniform_prior(name: str) -> Any:
    import pymc as pm

    bounds = column(f"{name}_prior")
    return pm.Deterministic(name, bounds[0] + (bounds[1] - bounds[0]) * pm.Uniform(f"{name}_share", 0, 1))


def uniform_near(name: str) -> Any:
    """The same prior, in a coordinate that is straight within the bounds, and bends only close to them.

    `{name}_near` holds a guess of the value, and the distance over which the coordinate bends.
    """
    import pymc as pm
    import pytensor.tensor as pt

    bounds, near = column(f"{name}_prior"), column(f"{name}_near")
    score = pm.Flat(f"{name}_score")
    past_low, past_high = (score + (near[0] - bounds[side]) / near[1] for side in (0, 1))
    pm.Potential(f"{name}_density", log_expit(past_low) + log_expit(-past_high))
    return pm.Deterministic(name, bounds[0] + near[1] * (pt.softplus(past_low) - pt.softplus(past_high)))


def normal_prior(name: str) -> Any:
    import pymc as pm

    moments = column(f"{name}_prior")
    return pm.Deterministic(name, moments[0] + moments[1] * pm.Normal(f"{name}_score", 0, 1))


def prior_data(**priors: Prior) -> dict[str, tuple[float, float]]:
    return {f"{name}_prior": (p.mean, p.sd) if isinstance(p, Normal) else p for name, p in priors.items()}


def log_phi(eta: Any) -> Any:
    """The log of the normal CDF. PyMC's own calls SciPy by a memory address, so it could not be kept on disk."""
    import pytensor.tensor as pt

    near, far = pt.maximum(eta, -TAIL), pt.minimum(eta, -TAIL)
    series = pt.log1p(3 / far**4 - 1 / far**2) - far**2 / 2 - pt.log(-far * math.sqrt(2 * math.pi))
    return pt.switch(eta > -TAIL, pt.log(pt.erfc(-near / math.sqrt(2))) - math.log(2), series)


def log_expit(eta: Any) -> Any:
    import pytensor.tensor as pt

    return -pt.softplus(-eta)


def observe(log_p_of: Callable[[Any], Any], name: str = "dlt") -> None:
    """The likelihood of `terms_data`. `log_p_of` gives each term's log probability from its sign."""
    import pymc as pm
    import pytensor.tensor as pt

    # log(1 - w + w p), less a constant, in a form that stays finite where p rounds to 0.
    log_p = log_p_of(column(f"{name}_sign"))
    pm.Potential(name, (column(f"{name}_patients") * (log_p + pt.softplus(column(f"{name}_unseen") - log_p))).sum())


def terms_data(terms: Terms, name: str = "dlt") -> dict[str, Array]:
    """`unseen` is the log odds of 1 - w."""
    unseen = np.nan_to_num(-logit(terms.weight), neginf=-1e300)
    return {f"{name}_sign": terms.sign, f"{name}_patients": terms.patients, f"{name}_unseen": unseen}
