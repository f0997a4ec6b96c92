"""The logistic curve averaged over a normal variable, which has no closed form."""

from functools import cache
from typing import Any

import numpy as np
from scipy.special import kolmogorov, ndtr

from dosestep.arrays import Array

MIXTURE_SIZE = 8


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
    """The mean of expit(centre + spread * Z) for a standard normal Z."""
    variance = np.square(spread)
    total = sum(w * ndtr(centre / np.sqrt(s * s + variance)) for w, s in zip(*logistic_mixture(), strict=True))
    return np.asarray(np.minimum(total, 1.0))
