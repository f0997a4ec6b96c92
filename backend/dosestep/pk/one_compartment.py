"""One compartment after an oral dose, a bolus or an infusion, given once or repeatedly."""

import math
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from dosestep.arrays import Array
from dosestep.pk import kernels
from dosestep.pk.profile import SINGLE_ORAL, Dosing

LOG_REACH = 600.0
START_RATES = 24


class Curve(NamedTuple):
    """`auc` is dose / CL. `rate` is the slower rate, and `ka` the faster one of an oral dose."""

    dosing: Dosing
    auc: float
    rate: float
    ka: float | None = None

    def _own(self, times: Array) -> Array:
        """Of the last dose alone, for an AUC of 1."""
        if self.ka is not None:
            rise = self.ka * self.rate * times * exprel((self.rate - self.ka) * times)
            return np.asarray(rise * np.exp(-self.rate * times))
        length = self.dosing.infusion
        running = np.minimum(times, length)
        rise = -np.expm1(-self.rate * running) / length if length else self.rate
        return np.asarray(rise * np.exp(-self.rate * (times - running)))

    def _left_over(self) -> list[tuple[float, float]]:
        """What the earlier doses add, as the heights and rates of exponentials."""
        _, length, interval, number = self.dosing
        if interval is None:
            return []

        def summed(rate: float, since: float) -> float:
            doses = -math.expm1(-rate * interval * (number - 1)) if number else 1.0
            return math.exp(-rate * since) * doses / -math.expm1(-rate * interval)

        if self.ka is None:
            return [(self.rate * exprel(-self.rate * length) * summed(self.rate, max(interval - length, 0)), self.rate)]
        ka = max(self.ka, self.rate * (1 + 1e-6))
        height = ka * self.rate / (ka - self.rate)
        return [(height * summed(self.rate, interval), self.rate), (-height * summed(ka, interval), ka)]

    def at(self, times: Array) -> Array:
        return self.auc * sum((height * np.exp(-rate * times) for height, rate in self._left_over()), self._own(times))

    def rises_at(self, time: float) -> bool:
        if self.ka is not None and self.dosing.interval is None:
            apart = self.ka - self.rate
            return time * 1.0005 < (math.log1p(apart / self.rate) / apart if apart else 1 / self.rate)
        return bool(np.diff(self.at(np.array([time, time * 1.001])))[0] > 0)

    def area(self, end: float) -> float:
        """What has come in, less what is still in the body."""
        if self.ka is not None:
            share = -math.expm1(-self.rate * end) - math.exp(kernels.log_oral_shape(end, self.ka, self.rate)) / self.ka
        else:
            own, length = float(self._own(np.array(end))), self.dosing.infusion
            share = (min(end / length, 1) if length else 1) - own / self.rate
        for height, rate in self._left_over():
            share -= math.expm1(-rate * end) * height / rate
        return self.auc * share


@lru_cache(maxsize=8)
def _oral_starts(*times: float) -> Array:
    """Patients mostly share their sampling times."""
    return kernels.oral_starts(np.array(times, dtype=float))


def fit(times: Array, logs: Array, dosing: Dosing) -> Curve:
    """Least squares on log concentration."""
    if dosing == SINGLE_ORAL:
        auc, ka, rate = kernels.fit_oral(times, logs, _oral_starts(*times.tolist()))
        return Curve(dosing, auc, rate, ka)
    if dosing == Dosing("bolus"):
        rate, start, _ = kernels.log_line(times, logs)
        return Curve(dosing, math.exp(min(start, LOG_REACH)) / rate if rate > 0 else math.inf, rate)
    from scipy.optimize import least_squares

    def curve(log_rates: Array) -> Curve:
        return Curve(dosing, 1.0, *np.exp(np.sort(log_rates)).tolist())

    def gaps(log_rates: Array) -> Array:
        return np.asarray(logs - np.log(curve(log_rates).at(times).clip(1e-300)))

    bounds = kernels.rate_bounds(times[times > 0])
    grid = combinations(np.linspace(*bounds, START_RATES)[1:-1], 1 + (dosing.route == "extravascular"))
    first = min(map(np.array, grid), key=lambda log_rates: gaps(log_rates).var())
    best = least_squares(lambda x: gaps(x) - gaps(x).mean(), first, bounds=bounds, xtol=1e-12, ftol=1e-12, gtol=1e-12).x
    return curve(best)._replace(auc=math.exp(min(gaps(best).mean(), LOG_REACH)))
