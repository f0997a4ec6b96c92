"""The normal curve for many values at once, and the logistic curve averaged over a normal variable."""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy.special import kolmogorov, ndtr

from dosestep.arrays import Array
from dosestep.compiled import compiled

MIXTURE_SIZE = 8
MANY = 200
REACH, STEPS_PER_UNIT = 16, 128
_KNOTS = np.arange(-REACH * STEPS_PER_UNIT, REACH * STEPS_PER_UNIT + 1) / STEPS_PER_UNIT
_AT_KNOTS = np.column_stack([ndtr(_KNOTS), np.exp(-(_KNOTS**2) / 2) / math.sqrt(2 * math.pi)])


@compiled
def _from_knots(values: Array, at_knots: Array) -> Array:
    found = np.empty(len(values))
    for i in range(len(values)):
        if abs(values[i]) < REACH:
            knot = np.uint32((values[i] + REACH) * STEPS_PER_UNIT + 0.5)
            x = knot / STEPS_PER_UNIT - REACH
            d = values[i] - x
            found[i] = at_knots[knot, 0] + at_knots[knot, 1] * d * (1 - d * (x / 2 - d * (x * x - 1) * (1 / 6)))
        else:
            found[i] = math.erfc(-values[i] / math.sqrt(2)) / 2
    return found


def phi(values: Any) -> Array:
    """SciPy's `ndtr` to 1e-11, by Taylor's series from the nearest knot. On draws it is several times as fast."""
    if np.size(values) < MANY:
        return np.asarray(ndtr(values))
    return _from_knots(values.ravel(), _AT_KNOTS).reshape(values.shape)


@cache
def logistic_mixture() -> tuple[Array, Array]:
    """Weights and scales with expit(x) = sum(weight * Phi(x / scale)).

    A logistic variable is normal with a scale of twice a Kolmogorov variable (Stefanski 1991). These are the
    Gauss nodes of that scale's logarithm. Each probit then averages over a normal in closed form, however
    wide it is, where Gauss-Hermite would need ever more nodes.
    """
    edges = np.linspace(np.log(0.3), np.log(12.0), 4001)
    mass = -np.diff(kolmogorov(np.exp(edges) / 2))
    points = (edges[1:] + edges[:-1]) / 2
    basis, _ = np.linalg.qr(np.sqrt(mass.clip(0))[:, None] * np.vander(points, MIXTURE_SIZE, increasing=True))
    nodes, vectors = np.linalg.eigh(basis.T @ (points[:, None] * basis))
    return vectors[0] ** 2, np.exp(nodes)


def mean_expit(centre: Any, spread: Any) -> Array:
    """The mean of expit(centre + spread * Z) for a standard normal Z, which has no closed form."""
    variance = np.square(spread)
    total = sum(w * phi(centre / np.sqrt(s * s + variance)) for w, s in zip(*logistic_mixture(), strict=True))
    return np.asarray(np.minimum(total, 1.0))
