"""A biomarker whose production the drug inhibits, as a fraction of baseline.

    dR/dt = kout (1 - C / (ic50 + C)) - kout R,    R = 1 before the first dose

Given C this is linear in R, so R is an integral and needs no ODE solver. On each cell of time the uninhibited share is
taken as a parabola and integrated exactly against the exponential, which holds however fast kout is.
"""

from collections.abc import Sequence

import numpy as np
import scipy  # Loads its larger parts only when they are used.
from scipy.special import gammainc

from dosestep.arrays import Array
from dosestep.pk.two_compartment import Disposition, Exposure

# Gauss points, measured back from a cell's end, and the map from values there to a parabola's coefficients.
_BACK = (np.polynomial.legendre.leggauss(3)[0] + 1) / 2
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_BACK, 3, increasing=True))
_POWERS = np.arange(3)
CELL_GROWTH = 1.08
FIRST_CELL = 1e-4  # Of the fast phase's time scale, or of an infusion.
PEAK_TIMES = 300
# Doses per unit of IC50 are tabulated by the log of their first concentration over IC50.
LOG_STRENGTHS = np.arange(-8, 24, 0.2)


def _edges(exposure: Exposure, days: Array) -> Array:
    """Cells grow with the time since the last turn of the concentration."""
    turns, end = exposure.turns, days.max()
    first = FIRST_CELL * min(1 / exposure.disposition.phases()[0][0], exposure.infusion_days or np.inf)
    steps = first * CELL_GROWTH ** np.arange(np.log1p(max(end - turns[0], 0) / first) / np.log(CELL_GROWTH))
    pieces = [start + steps[start + steps < stop] for start, stop in zip(turns, [*turns[1:], end], strict=True)]
    return np.unique(np.concatenate([turns, days, *pieces]))


def response(exposure: Exposure, days: Array, kouts: Array, ic50s: Array) -> Array:
    """R as [day, kout, ic50], for days in rising order."""
    found = np.ones((len(days), len(kouts), len(ic50s)))
    if not len(days) or not len(exposure.amounts):
        return found
    edges = _edges(exposure, days)
    ends, widths = edges[1:], np.diff(edges)
    free = ic50s / (ic50s + exposure.at(ends[:, None] - widths[:, None] * _BACK)[..., None])
    x = (kouts[:, None] * widths)[..., None].clip(1e-60)
    weights = (gammainc(_POWERS + 1, x) * (1, 1, 2) / x**_POWERS) @ _TO_COEFFICIENTS
    now, done = found[0].copy(), 0
    for i, upto in enumerate(np.searchsorted(edges, days)):
        left = np.exp(-kouts[:, None] * (edges[upto] - edges[done : upto + 1]))
        added = (weights[:, done:upto] * left[:, 1:, None]).reshape(len(kouts), -1)
        found[i] = now = now * left[:, :1] + added @ free[done:upto].reshape(-1, len(ic50s))
        done = upto
    return found


class SingleDose:
    """The peak inhibition within one interval after a single dose. It depends on dose and IC50 by their ratio alone."""

    def __init__(self, disposition: Disposition, infusion_days: float, interval_days: float) -> None:
        self.unit = Exposure(disposition, np.zeros(1), np.ones(1), infusion_days)
        earliest = min(1e-3 / disposition.phases()[0][0], interval_days / 1000)
        days = np.geomspace(earliest, interval_days, PEAK_TIMES)
        self.days = np.union1d(days, (infusion_days + np.append(0, days[::3])).clip(earliest, interval_days))

    def inhibition(self, kouts: Array, doses_per_ic50: Array) -> Array:
        """[day, kout, dose]"""
        return 1 - response(self.unit, self.days, kouts, 1 / doses_per_ic50)

    def peak(self, kout: float, dose_per_ic50: float) -> tuple[float, float]:
        """Its day and size."""
        course = self.inhibition(np.array([kout]), np.array([dose_per_ic50])).ravel()
        return float(self.days[course.argmax()]), float(course.max())

    def doses_per_ic50(self, kouts: Array, fractions: Sequence[float]) -> Array:
        """[kout, fraction]. Infinite where no dose reaches the fraction, because turnover is too slow."""
        log_doses = LOG_STRENGTHS + np.log(self.unit.disposition.v1)
        peaks = self.inhibition(kouts, np.exp(log_doses)).max(axis=0)
        found = np.full((len(kouts), len(fractions)), np.inf)
        for row, curve in zip(found, peaks, strict=True):
            fine = np.linspace(log_doses[0], log_doses[-1], 20 * len(log_doses))
            reached = np.maximum.accumulate(scipy.interpolate.CubicSpline(log_doses, curve)(fine))
            row[:] = np.exp(np.interp(fractions, reached, fine, right=np.inf))
        return found
