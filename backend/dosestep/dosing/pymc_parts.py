"""Pieces of PyMC models. Priors are data, so one compiled model serves every design.

PyMC is imported inside functions here and in the models: it takes seconds, and the web process never needs it.
"""

from typing import Any

import numpy as np

from dosestep.dosing.priors import Normal, Prior


def column(name: str) -> Any:
    """A vector of any length, filled in at each fit."""
    import pymc as pm

    return pm.Data(name, np.ones(2))


def uniform_prior(name: str) -> Any:
    import pymc as pm

    bounds = column(f"{name}_prior")
    return pm.Deterministic(name, bounds[0] + (bounds[1] - bounds[0]) * pm.Uniform(f"{name}_share", 0, 1))


def normal_prior(name: str) -> Any:
    import pymc as pm

    moments = column(f"{name}_prior")
    return pm.Deterministic(name, moments[0] + moments[1] * pm.Normal(f"{name}_score", 0, 1))


def prior_data(**priors: Prior) -> dict[str, tuple[float, float]]:
    return {f"{name}_prior": (p.mean, p.sd) if isinstance(p, Normal) else p for name, p in priors.items()}


def log_phi(eta: Any) -> Any:
    import pymc as pm

    return pm.logcdf(pm.Normal.dist(0, 1), eta, warn_rvs=False)


def observe_logit(name: str, eta: Any, events: Any, totals: Any) -> None:
    """A binomial likelihood that stays finite where the probability rounds to 0 or 1."""
    import pymc as pm
    import pytensor.tensor as pt

    pm.Potential(name, (events * eta - totals * pt.softplus(eta)).sum())
