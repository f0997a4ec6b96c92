"""The posterior of a binary regression with two free parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np
from scipy.special import log_expit, log_ndtr

from dosestep.arrays import Array, Indices
from dosestep.dosing.links import logistic_mixture
from dosestep.dosing.priors import NORMAL_REACH, Normal, Prior
from dosestep.dosing.quadrature import kernels
from dosestep.dosing.quadrature.axis import Axis, NotSettledError, integrate_over, tolerance
from dosestep.dosing.terms import Terms

Link = Literal["probit", "logit"]
# From a column of outer values to (offset, slope, spread), each broadcasting to [value, term]. A term's
# probability is the mean of link(offset + slope * inner + spread * Z) over a standard normal Z.
Predictor = Callable[[Array], tuple[Any, Any, Any]]


@cache
def _tabulated(link: Link) -> tuple[Array, bool, Array]:
    steps = round(2 * kernels.TABLE_REACH * kernels.TABLE_STEPS_PER_UNIT)
    eta = np.arange(steps + 2) / kernels.TABLE_STEPS_PER_UNIT - kernels.TABLE_REACH
    return (log_ndtr if link == "probit" else log_expit)(eta), link == "probit", np.array(logistic_mixture())


@dataclass(frozen=True)
class Surface:
    outer: Axis
    summary: Array
    log_p: Array
    sizes: Indices

    @property
    def inner_mean(self) -> float:
        return float(self.outer.weights @ self.summary[:, 3])

    def draw(self, outer_shares: Array, inner_shares: Array) -> tuple[Array, Array]:
        places = self.outer.places(outer_shares)
        inner = kernels.row_quantiles(self.summary, self.log_p, self.sizes, places, inner_shares)
        return self.outer.at(places), inner


def _inner_priors(prior: Prior, outer: Array, shift: Callable[[Array], Array] | None) -> Array:
    priors = np.zeros((len(outer), 4))
    if isinstance(prior, Normal):
        mean = prior.mean + (shift(outer) if shift else 0.0)
        priors[:, 0], priors[:, 1] = mean - NORMAL_REACH * prior.sd, mean + NORMAL_REACH * prior.sd
        priors[:, 2], priors[:, 3] = mean, prior.sd**-2
    else:
        priors[:, :2] = prior
    return priors


def binary_regression(
    link: Link,
    predictor: Predictor,
    terms: Terms,
    *,
    outer: Prior,
    inner: Prior,
    inner_shift: Callable[[Array], Array] | None = None,
) -> Surface:
    """`inner_shift` moves the mean of a normal inner prior with the outer value, which correlates the two."""
    # The nodes close in on a normal prior's mass first; a uniform one's range is mostly filled.
    size = kernels.FIRST_NODES if isinstance(outer, Normal) else 2 * kernels.FIRST_NODES - 1
    counts = np.array([terms.patients, terms.weight])
    latest: list[tuple[Array, Array, Indices]] = []

    def log_marginal(nodes: Array) -> Array:
        lines = np.empty((len(nodes), 3, len(terms.sign)))
        lines[:, 0], lines[:, 1], lines[:, 2] = predictor(nodes[:, None])
        lines[:, :2] *= terms.sign
        priors = _inner_priors(inner, nodes, inner_shift)
        latest[:] = [kernels.integrate_rows(lines, counts, priors, _tabulated(link), tolerance.get())]
        return latest[0][0][:, 2]

    surface = Surface(integrate_over(outer, log_marginal, size), *latest[0])
    if not surface.summary[:, 4].all() and surface.outer.weights @ surface.summary[:, 4] < 0.999:
        raise NotSettledError("the exact posterior did not settle on the finest grid; narrow the priors")
    return surface
