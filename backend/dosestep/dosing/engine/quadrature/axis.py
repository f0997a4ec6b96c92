"""A posterior along one parameter."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dosestep.arrays import Array
from dosestep.dosing.engine.priors import Normal, Prior, support
from dosestep.dosing.engine.quadrature import kernels

LEAST_CELLS = 22  # Under the mass. With fewer, a peak could hide between two nodes.
MANY_NODES = 257
REACHES = (6, 100, 10_000)  # In SDs of a normal prior.
tolerance: ContextVar[float] = ContextVar("tolerance", default=2e-4)


class NotSettledError(ArithmeticError):
    """The integral kept changing as nodes were added."""


@contextmanager
def finer_grid(relative_error: float) -> Iterator[None]:
    """For measuring the error of the usual grid."""
    token = tolerance.set(relative_error)
    try:
        yield
    finally:
        tolerance.reset(token)


@lru_cache(maxsize=64)
def even_nodes(low: float, high: float, size: int) -> Array:
    nodes = low + (high - low) / (size - 1) * np.arange(size)
    nodes.flags.writeable = False
    return nodes


class Axis(NamedTuple):
    nodes: Array
    log_p: Array
    log_mass: float
    mean: float
    weights: Array

    def places(self, shares: Array) -> Array:
        """Quantiles, as fractional node numbers."""
        places = np.empty(len(shares))
        kernels.fill_places(self.log_p, shares, np.empty((3, len(self.log_p))), places)
        return places

    def at(self, places: Array) -> Array:
        values: Array = self.nodes[0] + places * (self.nodes[1] - self.nodes[0])
        return values

    def quantiles(self, shares: Array) -> Array:
        return self.at(self.places(shares))


def integrate(log_density: Callable[[Array], Array], low: float, high: float, size: int = kernels.FIRST_NODES) -> Axis:
    """Integrate a density with one peak. Its last call is on the nodes of the result.

    A density that is cheap at many nodes starts with a larger `size`, and mostly needs no second call.
    """
    for _ in range(kernels.MOST_ZOOMS):
        nodes = even_nodes(low, high, size)
        log_p, weights = log_density(nodes), np.empty(size)
        (closer_low, closer_high, worthwhile), log_mass, mean, error = kernels.examine(low, high, log_p, weights)
        if (closer_high - closer_low) / (high - low) * (size - 1) >= LEAST_CELLS and error < tolerance.get():
            return Axis(nodes, log_p, log_mass, mean, weights)
        if not worthwhile or closer_high - closer_low > (high - low) / 4:
            size = max(size, kernels.LEAST_NODES) if worthwhile else 2 * size - 1
        if size > kernels.MOST_NODES:
            break
        low, high = closer_low, closer_high
    raise NotSettledError("the exact posterior did not settle on the finest grid; narrow the priors")


@lru_cache(maxsize=64)
def _log_prior(mean: float, sd: float, low: float, high: float, size: int) -> Array:
    return -0.5 * ((even_nodes(low, high, size) - mean) / sd) ** 2


def integrate_over(
    prior: Prior, log_posterior: Callable[[Array, Array | float], Array], size: int = MANY_NODES
) -> Axis:
    """`log_posterior` takes nodes and their log prior. A normal prior's range grows while the mass is at its edge."""
    if not isinstance(prior, Normal):
        return integrate(lambda nodes: log_posterior(nodes, 0.0), *prior, size)

    def log_density(nodes: Array) -> Array:
        return log_posterior(nodes, _log_prior(prior.mean, prior.sd, nodes.item(0), nodes.item(-1), len(nodes)))

    for reach in REACHES:
        axis = integrate(log_density, *support(prior, reach), size)
        if max(axis.log_p.item(0), axis.log_p.item(-1)) < axis.log_p.item(axis.weights.argmax()) - kernels.DEPTH:
            return axis
    raise NotSettledError("the data lie too far from the prior for the exact posterior; widen the priors")
