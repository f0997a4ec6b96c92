"""The probit and the logistic curve, averaged over a normal variable."""

import math
from functools import cache
from typing import Any, Literal

import numpy as np
from scipy.special import kolmogorov, ndtr

from dosestep.arrays import Array
from dosestep.compiled import compiled

Link = Literal["probit", "logit"]

MIXTURE_SIZE = 8
REACH, STEPS_PER_UNIT = 16, 128
_KNOTS = np.arange(-REACH * STEPS_PER_UNIT, REACH * STEPS_PER_UNIT + 1) / STEPS_PER_UNIT
_BELL = np.exp(-(_KNOTS**2) / 2) / math.sqrt(2 * math.pi)
_AT_KNOTS = np.column_stack([_KNOTS, ndtr(_KNOTS), _BELL, -_BELL * _KNOTS / 2, _BELL * (_KNOTS**2 - 1) / 6])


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


@cache
def probits_of(link: Link) -> Array:
    """The weights and scales of the probits that make up the link."""
    return np.array(logistic_mixture()) if link == "logit" else np.ones((2, 1))


@compiled
def _phi(value: float, at_knots: Array) -> float:
    """SciPy's `ndtr` to 1e-11 and several times as fast, by Taylor's series from the nearest knot."""
    if not abs(value) < REACH:
        return math.erfc(-value / math.sqrt(2)) / 2
    knot = np.uint32(value * STEPS_PER_UNIT + (REACH * STEPS_PER_UNIT + 0.5))
    d = value - at_knots[knot, 0]
    return float(at_knots[knot, 1] + d * (at_knots[knot, 2] + d * (at_knots[knot, 3] + d * at_knots[knot, 4])))


@compiled
def _mean_link(lines: Array, x: Array, probits: Array, at_knots: Array) -> Array:
    found = np.zeros((lines.shape[1], len(x)))
    for k in range(probits.shape[1]):
        weight, variance = probits[0, k], probits[1, k] ** 2
        for i in range(len(found)):
            flatten = 1 / math.sqrt(variance + lines[2, i] ** 2)
            intercept, slope = lines[0, i] * flatten, lines[1, i] * flatten
            for j in range(len(x)):
                found[i, j] = min(found[i, j] + weight * _phi(intercept + slope * x[j], at_knots), 1.0)
    return found


def mean_link(link: Link, intercept: Any, slope: Any, x: Array, spread: Any = 0.0) -> Array:
    """The mean of link(intercept + slope * x + spread * Z) for a standard normal Z. Columns give [draw, x]."""
    if isinstance(intercept, float) and isinstance(slope, float) and isinstance(spread, float):
        return _mean_link(np.array([[intercept], [slope], [spread]]), x, probits_of(link), _AT_KNOTS).ravel()
    shape = np.broadcast(intercept, slope, spread).shape
    lines = np.empty((3, *shape))
    lines[0], lines[1], lines[2] = intercept, slope, spread
    return _mean_link(lines.reshape(3, -1), x, probits_of(link), _AT_KNOTS).reshape(*shape[:-1], len(x))
