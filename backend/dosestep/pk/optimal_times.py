"""When to draw blood at one dose: the D-optimal times and weights, and a schedule that a site can follow."""

import math
from itertools import permutations
from typing import NamedTuple

import numpy as np

from dosestep.arrays import Array, Indices
from dosestep.pk.exchange import PARAMETERS, d_optimal, log_determinant
from dosestep.pk.pkpd import PkPd, Rates

# By the equivalence theorem a design is optimal if its variance function peaks at the number of parameters.
CERTIFIED_PEAK = PARAMETERS * 1.001


class OptimalTimes(NamedTuple):
    hours: Array
    weights: Array
    log_determinant: float
    variance_peak: float


class Schedule(NamedTuple):
    hours: list[float]
    samples: list[int]
    efficiency: float


def optimal_times(model: PkPd, rates: Rates, dose: float) -> OptimalTimes | None:
    """None if no times can tell the four parameters apart: the information matrix is singular."""
    course = model.course(rates, dose)
    rows = course.slopes / model.sds[:, None]
    points, weights, determinant, peak = d_optimal(rows)
    if not (math.isfinite(determinant) and peak <= CERTIFIED_PEAK):
        return None
    order = points.argsort()
    found = OptimalTimes(course.times[points[order]], weights[order], determinant, peak)
    apart = np.diff(points[order]) > 1
    if apart.all():
        return found
    # A time that falls between two steps of the grid is found as both. Joined, they must earn the certificate again.
    groups = np.append(0, apart.cumsum())
    weights = np.bincount(groups, found.weights).astype(float)
    hours = np.bincount(groups, found.weights * found.hours) / weights
    joined, root = model.course(rates, dose, hours).slopes / model.sds[:, None], np.zeros((PARAMETERS, PARAMETERS))
    if not math.isfinite(determinant := log_determinant(joined, np.arange(len(hours)), weights, root)):
        return found
    peak = float(np.square(rows @ np.linalg.inv(root).T).sum(axis=(1, 2)).max())
    return OptimalTimes(hours, weights, determinant, peak) if peak <= CERTIFIED_PEAK else found


def _on_the_clock(hours: Array, last_hour: float) -> Array:
    """To five minutes, or to the minute within the first half hour."""
    step = np.where(hours < 0.5, 1, 5)
    minutes = np.clip(np.round(60 * hours / step) * step, 1, None)
    return np.unique(np.minimum(minutes / 60, last_hour))


def practical_schedule(model: PkPd, rates: Rates, dose: float, optimum: OptimalTimes, samples: int) -> Schedule:
    """Whole samples at the optimal times, moved one at a time while that adds information."""
    hours = _on_the_clock(optimum.hours, model.last_hour)
    rows = model.course(rates, dose, hours).slopes / model.sds[:, None]
    points, root, one = np.arange(len(hours)), np.zeros((PARAMETERS, PARAMETERS)), np.eye(len(hours), dtype=np.int64)

    def worth(counts: Indices) -> float:
        return log_determinant(rows, points, counts / samples, root)

    counts = np.bincount(np.arange(samples) % len(hours), minlength=len(hours))
    while True:
        moves = [counts - one[source] + one[target] for source, target in permutations(points, 2) if counts[source]]
        better = max(moves, key=worth, default=counts)
        if not worth(better) > worth(counts) + 1e-12:
            break
        counts = better
    efficiency = math.exp((worth(counts) - optimum.log_determinant) / PARAMETERS)
    return Schedule(hours[counts > 0].tolist(), counts[counts > 0].tolist(), min(efficiency, 1.0))
