"""The figures that the rules read, from either engine's posterior."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dosestep.arrays import Array, Parameters
from dosestep.dosing.engine.posterior import Posterior, as_columns

INTERVAL = (0.025, 0.975)
Z_95 = 1.959964
# Exactly flat AUCs leave a trace of the prior's slope, which must not pass for a rise.
FLAT_SLOPE = 1e-4
# By the number of draws, how far from its threshold a chance must be, and from a tie two posterior means, for more
# draws to be needless. The draws are spread evenly, so their error is less in all but about 1 fit in 200.
CHANCE_MARGINS = {256: 0.06, 2048: 0.012}
MEAN_MARGINS = {256: 0.005, 2048: 0.001}
# A half-space that holds the mean of a log-concave posterior holds at least 1/e of it (Grünbaum). So a curve that is
# well under a limit at the means cannot be this likely to exceed it. benchmarks/simulation_error.py counts misses.
HIGH_THRESHOLD, WELL_UNDER = 0.8, 0.5


class Curve(NamedTuple):
    """A probability per dose level that the trial steers to a target."""

    subject: str
    at: Callable[[Parameters], Array]
    target: float
    needs_rising_exposure: bool = False
    is_exposure_limit: bool = False


def _column_means(values: Array) -> Array:
    """The mean of each column. NumPy's own is slow when rows are short."""
    means: Array = np.ones(len(values)) @ values / len(values)
    return means


def _leeway(over: list[float], *, ranks: bool) -> float:
    """How far estimates that are so much `over` the target can move, and leave the rules the same choice."""
    if not ranks:
        return min(map(abs, over))
    if over == sorted(over):
        return min((abs(low + high) / 2 for low, high in pairwise(over)), default=1.0)
    nearest, second, *_ = sorted(map(abs, over))
    return (second - nearest) / 2


class Estimates:
    """Draws are made only when a rule asks. With `glance`, few are used where they leave no doubt.

    `held` parameters stay at their means in the posterior mean, and for any rule that asks for it.
    """

    def __init__(
        self, posterior: Posterior, *, glance: bool = False, by_mean: bool = False, held: tuple[str, ...] = ()
    ) -> None:
        self.posterior, self.glance, self.by_mean, self.held = posterior, glance, by_mean, held
        self.means = posterior.means
        self._points: dict[str, Array] = {}
        self._values: dict[tuple[str, int | None, bool], Array] = {}

    @property
    def exposure_rises(self) -> bool:
        return self.means["beta1"] > FLAT_SLOPE

    def point(self, curve: Curve) -> Array:
        """The point estimates. With `glance`, they are only precise enough to pick the nearest level."""
        if curve.subject not in self._points:
            self._points[curve.subject] = self._mean(curve) if self.by_mean else curve.at(self.means)
        return self._points[curve.subject]

    def _mean(self, curve: Curve) -> Array:
        ranks = not curve.needs_rising_exposure or self.exposure_rises
        for size, margin in MEAN_MARGINS.items() if self.glance else ():
            rough = _column_means(self.values(curve, size, held=True))
            if _leeway([mean - curve.target for mean in rough.tolist()], ranks=ranks) > margin:
                return rough
        return _column_means(self.values(curve, held=True))

    def draws(self, size: int | None = None) -> dict[str, Array]:
        return self.posterior.draws(size) if size else self.posterior.draws()

    def values(self, curve: Curve, size: int | None = None, *, held: bool = False) -> Array:
        """The curve as [draw, dose level]."""
        fixed = {name: self.means[name] for name in self.held if held}
        if (key := (curve.subject, size, bool(fixed))) not in self._values:
            self._values[key] = curve.at({**as_columns(self.draws(size)), **fixed})
        return self._values[key]

    def chance_above(self, curve: Curve, limit: float, level: int, threshold: float, *, held: bool = False) -> float:
        """P(curve at the level > limit). With `glance`, it only tells reliably whether that exceeds `threshold`."""
        if self.glance:
            if threshold >= HIGH_THRESHOLD and self.point(curve).item(level - 1) < WELL_UNDER * limit:
                return 0.0
            for size, margin in CHANCE_MARGINS.items():
                rough = float((self.values(curve, size, held=held)[:, level - 1] > limit).mean())
                if abs(rough - threshold) > margin:
                    return rough
        return float((self.values(curve, held=held)[:, level - 1] > limit).mean())
