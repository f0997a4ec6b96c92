"""Two-compartment PK after IV doses, and one patient's parameters under a population model. Time is in days."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # Loads its larger parts only when they are used.
from scipy.special import exprel

from dosestep.arrays import Array

# A patient's parameter is sought within this many population SDs.
MOST_SDS = 8.0


class Disposition(NamedTuple):
    cl: float
    q: float
    v1: float
    v2: float

    def phases(self) -> tuple[Array, Array]:
        """The fast and slow rates, and each one's concentration just after a unit bolus."""
        out, there, back = self.cl / self.v1, self.q / self.v1, self.q / self.v2
        gap = math.sqrt((out + there - back) ** 2 + 4 * there * back)
        fast = (out + there + back + gap) / 2
        slow = out * back / fast
        return np.array([fast, slow]), np.array([fast - back, back - slow]).clip(0) / (gap * self.v1)

    def scaled(self, log_factors: Array) -> "Disposition":
        return Disposition(*(np.array(self) * np.exp(log_factors)).tolist())


@dataclass(frozen=True)
class Exposure:
    """One patient's concentration over time. Drug left from earlier doses carries over."""

    disposition: Disposition
    dose_days: Array
    amounts: Array
    infusion_days: float = 0.0

    def at(self, days: Array) -> Array:
        """A sample at the very time of a bolus is taken to come before it."""
        rates, heights = self.disposition.phases()
        since = (days[..., None] - self.dose_days).clip(0)[..., None]
        infused = np.minimum(since, self.infusion_days)
        share_in = infused / self.infusion_days if self.infusion_days else since > 0
        curves = share_in * exprel(-rates * infused) * np.exp(-rates * (since - infused))
        return np.asarray(curves @ heights @ self.amounts)

    @property
    def turns(self) -> Array:
        """Where the curve is not smooth."""
        return np.union1d(self.dose_days, self.dose_days + self.infusion_days)


class PatientFit(NamedTuple):
    exposure: Exposure
    scores: Array  # How many population SDs each parameter lies from the typical value.
    residuals: Array  # In residual SDs.


def fit_patient(typical: Exposure, omega: float, residual: float, days: Array, values: Array) -> PatientFit:
    """The posterior mode, with log-normal parameters and error. With no samples it is the typical patient."""

    def exposure(scores: Array) -> Exposure:
        own = typical.disposition.scaled(omega * scores)
        return Exposure(own, typical.dose_days, typical.amounts, typical.infusion_days)

    def misfit(scores: Array) -> Array:
        return np.append(scores, np.log(values / (exposure(scores).at(days) + 1e-300)) / residual)

    scores = (
        scipy.optimize.least_squares(misfit, np.zeros(4), bounds=(-MOST_SDS, MOST_SDS)).x if len(days) else np.zeros(4)
    )
    return PatientFit(exposure(scores), scores, misfit(scores)[4:])
