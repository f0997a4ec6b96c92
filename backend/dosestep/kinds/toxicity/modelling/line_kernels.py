"""The arithmetic of the exposure line's exact posterior, compiled because a simulation needs it for every patient."""

import math

import numpy as np

from dosestep.arrays import Array, Indices
from dosestep.compiled import compiled

Pair = tuple[float, float]  # Cheaper than an array to hand in and out.


@compiled
def measured_or_expected(
    rows: Indices, log_doses: Array, index: Indices, auc: Array, scale: float, line: tuple[float, float, float]
) -> tuple[Array, Array]:
    """The log AUC of each of `rows`, and its SD. Where it is awaited, by the line's intercept, slope and nu."""
    z, z_sd = np.empty(len(rows)), np.zeros(len(rows))
    for i, row in enumerate(rows):
        z[i] = math.log(auc[row] / scale)
        if math.isnan(z[i]):
            z[i], z_sd[i] = line[0] + line[1] * log_doses[index[row]], line[2]
    return z, z_sd


@compiled
def decompose(
    log_doses: Array, index: Indices, auc: Array, scale: float, beta0: Pair, beta1: Pair
) -> tuple[int, Pair, Pair, tuple[Pair, Pair], float]:
    """The regressors in units of the prior, turned so that the coefficients are independent (one Jacobi rotation).

    Gives the number of AUCs, the singular values, the data along each, the way back to the coefficients, and the sum
    of squares left.
    """
    sd0, sd1 = beta0[1], beta1[1]
    sum_x = sum_xx = 0.0
    x, left = np.empty(len(auc)), np.empty(len(auc))
    count = doses = 0  # The doses are counted up to two. Rounding must not invent a second.
    for row in range(len(auc)):
        if not math.isnan(auc[row]):
            x[count] = own = log_doses[index[row]]
            left[count] = math.log(auc[row] / scale) - beta0[0] - beta1[0] * own
            sum_x, sum_xx, count, doses = sum_x + own, sum_xx + own * own, count + 1, max(doses, 1 + (own != x[0]))
    first, second, cross = count * sd0 * sd0, sum_xx * sd1 * sd1, sum_x * sd0 * sd1
    angle = 0.5 * math.atan2(2 * cross, first - second)
    cos, sin = math.cos(angle), math.sin(angle)
    back, singular, along = ((cos * sd0, sin * sd1), (-sin * sd0, cos * sd1)), np.zeros(2), np.zeros(2)
    for k in range(doses):
        length = product = 0.0
        for i in range(count):
            column = back[k][0] + back[k][1] * x[i]
            length, product = length + column * column, product + column * left[i]
        singular[k], along[k] = math.sqrt(length), product / math.sqrt(length)
        for i in range(count):
            left[i] -= product / length * (back[k][0] + back[k][1] * x[i])
    residual = 0.0
    for i in range(count):
        residual += left[i] * left[i]
    return count, (singular[0], singular[1]), (along[0], along[1]), back, residual


@compiled
def log_density(patients: int, singular: Pair, along: Pair, residual: float, prior: Pair, log_nu: Array) -> Array:
    """Of log nu, with the coefficients integrated out. `prior` is `LinePriors.shape`."""
    log_p = np.empty(len(log_nu))
    for i in range(len(log_nu)):
        variance = math.exp(2 * log_nu[i])
        first, second = singular[0] ** 2 + variance, singular[1] ** 2 + variance
        misfit = math.log(first * second) + along[0] ** 2 / first + along[1] ** 2 / second + residual / variance
        log_p[i] = (2 - patients + prior[0] - prior[1] / 2 * log_nu[i]) * log_nu[i] - misfit / 2
    return log_p


@compiled
def means(
    singular: Pair, along: Pair, back: tuple[Pair, Pair], log_nu: Array, weights: Array
) -> tuple[float, float, float]:
    """How far the intercept and the slope move from their priors, and nu."""
    first = second = mean_nu = 0.0
    for i in range(len(log_nu)):
        if weights[i] < 1e-16:
            continue
        nu = math.exp(log_nu[i])
        first += weights[i] * singular[0] * along[0] / (singular[0] ** 2 + nu**2)
        second += weights[i] * singular[1] * along[1] / (singular[1] ** 2 + nu**2)
        mean_nu += weights[i] * nu
    return first * back[0][0] + second * back[1][0], first * back[0][1] + second * back[1][1], mean_nu


@compiled
def draws(singular: Pair, along: Pair, back: tuple[Pair, Pair], nu: Array, normals: Array) -> tuple[Array, Array]:
    """How far the intercept and the slope move from their priors, given each nu and two standard normal scores."""
    intercept, slope = np.zeros(len(nu)), np.zeros(len(nu))
    for k in range(2):
        scale, pull, to_intercept, to_slope = singular[k] ** 2, singular[k] * along[k], back[k][0], back[k][1]
        for i in range(len(nu)):
            total = scale + nu[i] ** 2
            move = (pull + normals[k, i] * nu[i] * math.sqrt(total)) / total
            intercept[i] += move * to_intercept
            slope[i] += move * to_slope
    return intercept, slope
