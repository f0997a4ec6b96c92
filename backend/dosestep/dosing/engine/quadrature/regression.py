"""The posterior of a binary regression with two free parameters."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_expit, log_ndtr

from dosestep.arrays import Array, Indices
from dosestep.dosing.engine.likelihood_terms import Terms
from dosestep.dosing.engine.links import Link, probits_of
from dosestep.dosing.engine.priors import Normal, Prior
from dosestep.dosing.engine.quadrature import kernels
from dosestep.dosing.engine.quadrature.axis import Axis, NotSettledError, integrate_over, tolerance

# From a column of outer values to (offset, slope, spread), each broadcasting to [value, term]. A term's
# probability is the mean of link(offset + slope * inner + spread * Z) over a standard normal Z.
Predictor = Callable[[Array], tuple[Any, Any, Any]]

# In SDs of a normal prior. Data can pull far from a narrow one, and the rows close in on the mass in a step or two.
INNER_REACH = 1000


@cache
def _tabulated(link: Link) -> tuple[Array, bool, Array]:
    """Each cell's straight line: its value at place 0, then its slope."""
    steps = round(2 * kernels.TABLE_REACH * kernels.TABLE_STEPS_PER_UNIT)
    eta = np.arange(steps + 2) / kernels.TABLE_STEPS_PER_UNIT - kernels.TABLE_REACH
    values = (log_ndtr if link == "probit" else log_expit)(eta)
    slopes = np.diff(values)
    return (
        np.column_stack([values[:-1] - np.arange(steps + 1) * slopes, slopes]).ravel(),
        link == "probit",
        probits_of(link),
    )


class Surface(NamedTuple):
    outer: Axis
    summary: Array
    log_p: Array
    sizes: Indices

    @property
    def inner_mean(self) -> float:
        return float(self.outer.weights.dot(self.summary[3]))

    def draw(self, outer_shares: Array, inner_shares: Array) -> tuple[Array, Array]:
        places = self.outer.places(outer_shares)
        inner = kernels.row_quantiles(self.summary, self.log_p, self.sizes, places, inner_shares)
        return self.outer.at(places), inner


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
    if isinstance(inner, Normal):
        middle, about = inner.mean, (-INNER_REACH * inner.sd, INNER_REACH * inner.sd, inner.sd**-2)
    else:
        middle, about = 0.0, (float(inner[0]), float(inner[1]), 0.0)
    counts = np.array([terms.sign, terms.patients, terms.weight])
    latest: list[tuple[Array, Array, Indices]] = []

    def log_marginal(nodes: Array, log_prior: Array | float) -> Array:
        lines, rows = np.empty((3, len(nodes), len(terms.sign))), np.empty((2, len(nodes)))
        lines[0], lines[1], lines[2] = predictor(nodes[:, None])
        rows[0], rows[1] = log_prior, middle + inner_shift(nodes) if inner_shift else middle
        latest[:] = [kernels.integrate_rows(lines, counts, rows, about, _tabulated(link), tolerance.get())]
        return np.asarray(latest[0][0][2])

    surface = Surface(integrate_over(outer, log_marginal, kernels.LEAST_NODES), *latest[0])
    if surface.outer.weights.dot(surface.summary[4]) < 0.999:
        raise NotSettledError("the exact posterior did not settle on the finest grid; narrow the priors")
    return surface
