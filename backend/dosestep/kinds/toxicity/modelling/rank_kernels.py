"""The arithmetic of PKRANK's exact posterior, compiled because a simulation needs it for every patient."""

import math

import numpy as np
from scipy.special import log_ndtr

from dosestep.arrays import Array, Indices
from dosestep.compiled import compiled

LOWEST, HIGHEST, STEPS_PER_UNIT = -40, 8, 128
_VALUES = log_ndtr(np.arange(LOWEST * STEPS_PER_UNIT, HIGHEST * STEPS_PER_UNIT + 2) / STEPS_PER_UNIT)
# Each cell's straight line: its value at place 0, then its slope.
LOG_PHI = np.column_stack([_VALUES[:-1] - np.arange(len(_VALUES) - 1) * np.diff(_VALUES), np.diff(_VALUES)]).ravel()
DEPTH = 25.0
# One AUC lies on its own line, and two nearly do. That would pass for knowing that their patients are average.
LEAST_AUCS = 3
LEAST_SCATTER = 0.01  # In log AUC. With less they were worked out from the dose, and tell no patient from another.
# Levels lie off the line where their means stray this much further than their patients scatter (an F ratio),
# and one does by this much in log AUC.
MISFIT, LEAST_MISFIT = 10.0, 0.3


@compiled
def off_the_line(log_doses: Array, index: Indices, auc: Array, scale: float, line: tuple[float, float, float]) -> bool:
    """Then a whole level would pass for unusual patients, and its DLTs would be put down to them, not to the dose."""
    counts, sums, squares = np.zeros(len(log_doses)), np.zeros(len(log_doses)), 0.0
    for row in range(len(auc)):
        left = math.log(auc[row] / scale) - line[0] - line[1] * log_doses[index[row]]
        if not math.isnan(left):
            counts[index[row]] += 1
            sums[index[row]] += left
            squares += left * left
    levels = patients = between = furthest = 0.0
    for level in range(len(counts)):
        if counts[level]:
            levels, patients = levels + 1, patients + counts[level]
            between += sums[level] ** 2 / counts[level]
            furthest = max(furthest, abs(sums[level]) / counts[level])
    if levels < 2 or patients - levels < LEAST_AUCS or furthest < LEAST_MISFIT:
        return False
    return between / (levels - 1) > MISFIT * (squares - between) / (patients - levels)


@compiled
def scores(log_doses: Array, index: Indices, auc: Array, scale: float, line: tuple[float, float, float]) -> Array:
    """How many SDs each patient's log AUC lies above the line, or NaN where that is unknown."""
    found = np.empty(len(auc))
    count = x = z = xx = xz = zz = 0.0
    for row in range(len(auc)):
        own = log_doses[index[row]]
        left = math.log(auc[row] / scale) - line[0] - line[1] * own
        found[row] = left / line[2]
        if not math.isnan(left):
            count, x, z = count + 1, x + own, z + left
            xx, xz, zz = xx + own * own, xz + own * left, zz + left * left
    if count >= LEAST_AUCS and not off_the_line(log_doses, index, auc, scale, line):
        xx, xz, zz = xx - x * x / count, xz - x * z / count, zz - z * z / count
        if zz - (xz * xz / xx if xx > 1e-9 else 0.0) >= count * LEAST_SCATTER**2:
            return found
    for row in range(len(auc)):
        found[row] = math.nan
    return found


@compiled
def _add(
    log_p: Array, probits: Array, factor: float, shift: float, patients: float, weight: float, table: Array
) -> None:
    """Patients whose outcome has the chance Phi(factor * probit + shift), and who count by `weight`."""
    factor, shift = factor * STEPS_PER_UNIT, (shift - LOWEST) * STEPS_PER_UNIT
    for i in range(len(log_p)):
        place = min(max(factor * probits[i] + shift, 0.0), (HIGHEST - LOWEST) * STEPS_PER_UNIT)
        cell = np.uint32(place) * np.uint32(2)  # Unsigned, which spares the test for a negative index.
        value = table[cell] + place * table[cell + np.uint32(1)]
        log_p[i] += patients * (value if weight == 1 else math.log(1 - weight + weight * math.exp(value)))


@compiled
def densities(
    probits: Array,
    log_prior: Array,
    terms: tuple[Indices, Array, Array, Array],
    rho: float,
    table: Array,
) -> tuple[Array, float]:
    """The posterior at each node without rho and with it, each 1 at its peak, and the log ratio of those peaks.

    `probits` is [level, node]. `terms` holds each patient's level, sign, weight and score.
    """
    index, sign, weight, score = terms
    found, counts = np.empty((2, len(log_prior))), np.zeros((2, 2, len(probits)))
    plain, own, rest = found[0], found[1], math.sqrt(1 - rho * rho)
    for i in range(len(plain)):
        plain[i] = log_prior[i]
    for row in range(len(index)):
        if weight[row] == 1:
            scored, outcome = 0 if math.isnan(score[row]) else 1, 1 if sign[row] > 0 else 0
            counts[scored, outcome, index[row]] += 1
    # First those without a score, who count the same either way.
    for scored in range(2):
        for outcome in range(2):
            for level in range(len(probits)):
                patients = counts[scored, outcome, level]
                if patients > 0:
                    _add(plain, probits[level], 2.0 * outcome - 1, 0.0, patients, 1.0, table)
        for row in range(len(index)):
            if weight[row] < 1 and math.isnan(score[row]) != scored:
                _add(plain, probits[index[row]], sign[row], 0.0, 1.0, weight[row], table)
        if not scored:
            for i in range(len(plain)):
                own[i] = plain[i]
    for row in range(len(index)):
        if not math.isnan(score[row]):
            factor = sign[row] / rest
            _add(own, probits[index[row]], factor, factor * rho * score[row], 1.0, weight[row], table)
    log_ratio = 0.0
    for part in range(2):
        log_p, peak = found[part], -math.inf
        for i in range(len(log_p)):
            peak = log_p[i] if log_p[i] > peak else peak
        for i in range(len(log_p)):
            log_p[i] = math.exp(log_p[i] - peak) if log_p[i] > peak - DEPTH else 0.0
        log_ratio = peak - log_ratio
    return found, log_ratio
