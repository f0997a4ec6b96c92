"""Concentration and Emax effect over time, with their derivatives by the four log parameters."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dosestep.arrays import Array
from dosestep.pk.reaction import Kinetics, solve, time_grid


class Rates(NamedTuple):
    ka: float
    ke: float
    emax: float
    ec50: float


class Course(NamedTuple):
    """`values` is [time, (concentration, effect)], and `slopes` adds an axis for the log of each of `Rates`."""

    times: Array
    values: Array
    slopes: Array


@dataclass(frozen=True)
class PkPd:
    kinetics: Kinetics
    sd_pk: float
    sd_pd: float
    last_hour: float

    @property
    def sds(self) -> Array:
        return np.array([self.sd_pk, self.sd_pd])

    def course(self, rates: Rates, dose: float, times: Array | None = None) -> Course:
        """At the given times, or on the solver's own grid up to the last sampling hour."""
        grid = time_grid(
            self.kinetics.infusion_hours, float(np.max(() if times is None else times, initial=self.last_hour))
        )
        solution = solve(grid, float(dose), float(rates.ka), float(rates.ke), self.kinetics)
        b, by_ka, by_ke = solution if times is None else (np.interp(times, grid, row) for row in solution)
        effect, steepness = rates.emax * b / (rates.ec50 + b), rates.emax * rates.ec50 / (rates.ec50 + b) ** 2
        slopes = np.zeros((len(b), 2, 4))
        slopes[:, 0, 0], slopes[:, 0, 1] = by_ka, by_ke
        slopes[:, 1] = np.array([steepness * by_ka, steepness * by_ke, effect, -steepness * b]).T
        return Course(grid if times is None else times, np.column_stack([b, effect]), slopes)
