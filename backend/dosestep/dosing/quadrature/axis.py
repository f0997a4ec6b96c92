"""A posterior along one parameter."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from dosestep.arrays import Array
from dosestep.dosing.priors import NORMAL_REACH, Normal, Prior, log_density, support
from dosestep.dosing.quadrature import kernels

LEAST_CELLS = 22  # Under the mass. With fewer, a peak could hide between two nodes.
MANY_NODES = 257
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


@cache
def _unit_nodes(size: int) -> Array:
    return np.linspace(0.0, 1.0, size)


@cache
def _simpson(size: int) -> Array:
    weights = np.where(np.arange(size) % 2, 4.0, 2.0)
    weights[[0, -1]] = 1.0
    return weights


@dataclass(frozen=True)
class Axis:
    nodes: Array
    log_p: Array
    log_mass: float
    mean: float

    @cached_property
    def weights(self) -> Array:
        weights: Array = _simpson(len(self.nodes)) * np.exp(self.log_p - self.log_p.max())
        return weights / float(weights.sum())

    def places(self, shares: Array) -> Array:
        """Quantiles, as fractional node numbers."""
        return kernels.quantiles(self.log_p, shares) * (len(self.nodes) - 1)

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
        nodes = low + (high - low) * _unit_nodes(size)
        log_p = log_density(nodes)
        closer_low, closer_high, worthwhile = kernels.closer_bounds(low, high, log_p)
        if (closer_high - closer_low) / (high - low) * (size - 1) >= LEAST_CELLS:
            log_mass, mean, settled = kernels.summarise(log_p, tolerance.get())
            if settled:
                return Axis(nodes, log_p, log_mass + math.log(high - low), low + mean * (high - low))
        if not worthwhile or closer_high - closer_low > (high - low) / 4:
            size = max(size, 2 * kernels.FIRST_NODES - 1) if worthwhile else 2 * size - 1
        if size > kernels.MOST_NODES:
            break
        low, high = closer_low, closer_high
    raise NotSettledError("the exact posterior did not settle on the finest grid; narrow the priors")


def integrate_over(prior: Prior, log_likelihood: Callable[[Array], Array], size: int = MANY_NODES) -> Axis:
    """The posterior under a prior. A normal prior's range grows while the data push the mass to its edge."""
    for reach in (NORMAL_REACH, 10 * NORMAL_REACH, 1000 * NORMAL_REACH):
        axis = integrate(lambda nodes: log_likelihood(nodes) + log_density(prior, nodes), *support(prior, reach), size)
        if not isinstance(prior, Normal) or max(axis.log_p[0], axis.log_p[-1]) < axis.log_p.max() - kernels.DEPTH / 2:
            return axis
    raise NotSettledError("the data lie too far from the prior for the exact posterior; widen the priors")
