"""The arithmetic of an AUC, compiled because a simulation needs it for every virtual patient."""

import math

import numpy as np

from dosestep.arrays import Array
from dosestep.compiled import compiled

# Of two terminal fits whose adjusted R-squared differ by less, the one with more points wins.
R_SQUARED_TIE = 1e-4
START_RATES = 14
MOST_STEPS = 60


@compiled
def trapezoids(times: Array, values: Array, log_down: bool) -> float:
    area = 0.0
    for i in range(1, len(times)):
        before, after = values[i - 1], values[i]
        if log_down and 0 < after < before * (1 - 1e-12):
            area += (times[i] - times[i - 1]) * (before - after) / math.log(before / after)
        else:
            area += (times[i] - times[i - 1]) * (before + after) / 2
    return area


@compiled
def log_line(times: Array, logs: Array) -> tuple[float, float, float]:
    """Rate of decline, log concentration at time 0, and adjusted R-squared."""
    dt, dy = times - times.mean(), logs - logs.mean()
    stt, sty, syy = (dt * dt).sum(), (dt * dy).sum(), (dy * dy).sum()
    if syy < 1e-24:
        return 0.0, logs.mean(), 0.0
    adjusted = 1 - (1 - sty * sty / (stt * syy)) * (len(times) - 1) / max(len(times) - 2, 1)
    return -sty / stt, logs.mean() - sty / stt * times.mean(), adjusted


@compiled
def terminal_line(times: Array, logs: Array) -> tuple[int, float, float, float]:
    """The best falling line through the last three or more points, after its number of points (0 if none)."""
    best, chosen = -np.inf, (0, 0.0, 0.0, 0.0)
    for size in range(3, len(times) + 1):
        rate, intercept, adjusted = log_line(times[-size:], logs[-size:])
        if rate > 0:
            best = max(best, adjusted)
            if adjusted > best - R_SQUARED_TIE:
                chosen = (size, rate, intercept, adjusted)
    return chosen


@compiled
def log_oral_shape(time: float, ka: float, ke: float) -> float:
    """Log concentration of a one-compartment oral curve with an AUC of 1. It is symmetric in the two rates."""
    slow, apart = min(ka, ke), abs(ka - ke) * time
    rise = 1.0 if apart < 1e-12 else -math.expm1(-apart) / apart
    return math.log(ka * ke * time * rise) - slow * time


@compiled
def _mean(values: Array) -> float:
    """Numba's own takes a tenth of a second to load."""
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total / len(values)


@compiled
def _misfit(times: Array, logs: Array, log_ka: float, log_ke: float, residuals: Array) -> tuple[float, float]:
    """Given the rates, the best log AUC is the mean residual."""
    ka, ke = math.exp(log_ka), math.exp(log_ke)
    for i in range(len(times)):
        residuals[i] = logs[i] - log_oral_shape(times[i], ka, ke)
    log_auc, total = _mean(residuals), 0.0
    for i in range(len(times)):
        residuals[i] -= log_auc
        total += residuals[i] ** 2
    return total, log_auc


@compiled
def rate_bounds(times: Array) -> tuple[float, float]:
    """The logarithms of the slowest and the fastest rate that samples at these times could show."""
    return math.log(0.01 / times[-1]), math.log(50 / times[0])


@compiled
def oral_starts(times: Array) -> Array:
    """A coarse grid of curves. Each row holds the two log rates, then the residuals of a level profile."""
    (low, high), row = rate_bounds(times), 0
    starts = np.empty((START_RATES * (START_RATES - 1) // 2, 2 + len(times)))
    for i in range(1, START_RATES):
        for j in range(i):
            fast, slow = low + (high - low) * i / START_RATES, low + (high - low) * (j + 0.5) / START_RATES
            _misfit(times, np.zeros(len(times)), fast, slow, starts[row, 2:])
            starts[row, 0], starts[row, 1], row = fast, slow, row + 1
    return starts


@compiled
def fit_oral(times: Array, logs: Array, starts: Array) -> tuple[float, float, float]:
    """Least squares on log concentration: (AUC, faster rate, slower rate). Times must be positive.

    The `oral_starts` find the basin, then Levenberg-Marquardt descends it.
    """
    (low, high), mean = rate_bounds(times), _mean(logs)
    now, trial, along_a, along_e = np.empty((4, len(times)))
    best, a, e = np.inf, 0.0, 0.0
    for row in range(len(starts)):
        total = 0.0
        for i in range(len(times)):
            total += (logs[i] - mean + starts[row, 2 + i]) ** 2
        if total < best:
            best, a, e = total, starts[row, 0], starts[row, 1]
    damping, nudge = 1e-3, 1e-6
    for _ in range(MOST_STEPS):
        _misfit(times, logs, a, e, now)
        _misfit(times, logs, a + nudge, e, along_a)
        _misfit(times, logs, a, e + nudge, along_e)
        aa = ae = ee = pull_a = pull_e = 0.0
        for i in range(len(times)):
            da, de = (along_a[i] - now[i]) / nudge, (along_e[i] - now[i]) / nudge
            aa, ae, ee = aa + da * da, ae + da * de, ee + de * de
            pull_a, pull_e = pull_a - da * now[i], pull_e - de * now[i]
        gain = 0.0
        while gain <= 0 and damping < 1e9:
            determinant = (aa + damping) * (ee + damping) - ae * ae
            next_a = min(max(a + ((ee + damping) * pull_a - ae * pull_e) / determinant, low), high)
            next_e = min(max(e + ((aa + damping) * pull_e - ae * pull_a) / determinant, low), high)
            gain = best - _misfit(times, logs, next_a, next_e, trial)[0]
            if gain > 0:
                best, a, e, damping = best - gain, next_a, next_e, damping / 10
            else:
                gain, damping = 0.0, damping * 10
        if gain <= 1e-12 * best:
            break
    return math.exp(_misfit(times, logs, a, e, now)[1]), math.exp(max(a, e)), math.exp(min(a, e))
