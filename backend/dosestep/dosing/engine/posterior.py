"""A posterior, as either engine hands it over."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.special import softmax

from dosestep.arrays import Array
from dosestep.dosing.engine.quadrature.axis import Axis
from dosestep.dosing.engine.quadrature.regression import Surface

EXACT_DRAWS = 2**14
# Joe and Kuo's polynomials and first numbers, for dimensions 2 to 6. scipy.stats has them, but takes a second to load.
SOBOL = ((0b11, (1,)), (0b111, (1, 3)), (0b1011, (1, 3, 1)), (0b1101, (1, 1, 1)), (0b10011, (1, 1, 3, 3)))


def _directions(polynomial: int, first: tuple[int, ...], bits: int) -> list[int]:
    found, degree = list(first), len(first)
    while len(found) < bits:
        number = found[-degree]
        for back in range(1, degree + 1):
            number ^= (polynomial >> degree - back & 1) * (found[-back] << back)
        found.append(number)
    return found[:bits]


@cache
def even_shares(size: int = EXACT_DRAWS) -> Array:
    """Sobol points, a row per dimension. `size` is a power of two."""
    bits, numbers = size.bit_length() - 1, np.arange(size)
    points = np.zeros((1 + len(SOBOL), size), dtype=np.int64)
    for row, directions in enumerate(
        [[1] * bits, *(_directions(polynomial, first, bits) for polynomial, first in SOBOL)]
    ):
        for bit, direction in enumerate(directions):
            points[row] ^= ((numbers ^ numbers >> 1) >> bit & 1) * (direction << bits - 1 - bit)
    return (points + 0.5) / size


@dataclass(slots=True)
class Exact:
    """Means by quadrature, and a map from the unit cube (a row per parameter) onto the posterior."""

    means: dict[str, float]
    transform: Callable[[Array], dict[str, Array]]
    blocks: tuple["Exact", ...] = ()  # Independent of each other, so that one can be drawn alone.
    drawn: dict[int, dict[str, Array]] = field(default_factory=dict)

    def draws(self, size: int = EXACT_DRAWS) -> dict[str, Array]:
        if size not in self.drawn:
            self.drawn[size] = self.transform(even_shares(size))
        return self.drawn[size]

    def holding(self, names: Iterable[str]) -> "Exact":
        """The same posterior, with these parameters fixed at their means."""
        means = {name: self.means[name] for name in names}
        free = next((block for block in self.blocks if {*block.means, *means} == self.means.keys()), self)
        return Exact(self.means, lambda u: free.transform(u) | {n: np.full(u.shape[1], v) for n, v in means.items()})

    def beside(self, other: "Exact") -> "Exact":
        """Join an independent block of parameters."""
        own = len(self.means)
        return Exact(
            self.means | other.means, lambda u: self.transform(u[:own]) | other.transform(u[own:]), (self, other)
        )

    @staticmethod
    def mixed(parts: Sequence[tuple[float, "Exact"]]) -> "Exact":
        """From each part's log weight. The first share picks the part, and what is left of it serves that part."""
        logs, exacts = zip(*parts, strict=True)
        if len(parts) == 1:
            return parts[0][1]
        weights = softmax(logs)
        starts = weights.cumsum() - weights

        def transform(shares: Array) -> dict[str, Array]:
            draws: dict[str, Array] = {name: np.empty(shares.shape[1]) for name in means}
            picked = starts.searchsorted(shares[0]) - 1
            for place, exact in enumerate(exacts):
                own = shares[:, picked == place]
                own[0] = ((own[0] - starts[place]) / weights[place]).clip(1e-9, 1 - 1e-9)
                for name, values in exact.transform(own).items():
                    draws[name][picked == place] = values
            return draws

        means = {name: float(weights @ [exact.means[name] for exact in exacts]) for name in exacts[0].means}
        return Exact(means, transform)

    @staticmethod
    def along(axis: Axis, name: str) -> "Exact":
        return Exact({name: axis.mean}, lambda shares: {name: axis.quantiles(shares[0])})

    @staticmethod
    def of(surface: Surface, *, outer: str, inner: str) -> "Exact":
        return Exact(
            {inner: surface.inner_mean, outer: surface.outer.mean},
            lambda u: dict(zip((outer, inner), surface.draw(u[0], u[1]), strict=True)),
        )


@dataclass(frozen=True)
class Sampled:
    """PyMC's draws, chain after chain. `centres` have the same means as the draws, with less noise."""

    values: dict[str, Array]
    centres: dict[str, Array]

    @property
    def means(self) -> dict[str, float]:
        return {name: float(series.mean()) for name, series in self.centres.items()}

    def draws(self, size: int | None = None) -> dict[str, Array]:
        return {name: series[:: max(len(series) // size, 1) if size else 1] for name, series in self.values.items()}

    def holding(self, names: Iterable[str]) -> "Sampled":
        return Sampled(self.values | {n: np.full_like(self.values[n], self.means[n]) for n in names}, self.centres)

    def beside(self, other: "Sampled") -> "Sampled":
        return Sampled(self.values | other.values, self.centres | other.centres)


Posterior = Exact | Sampled


def as_columns(draws: dict[str, Array]) -> dict[str, Array]:
    """The parameters as columns, so that a curve evaluates to [draw, dose level]."""
    return {name: series[:, None] for name, series in draws.items()}
