"""The search for a D-optimal design among candidate times. `rows` is [time, measurement, parameter]."""

import math

import numpy as np

from dosestep.arrays import Array, Indices
from dosestep.compiled import compiled

PARAMETERS = 4
# An optimal design needs at most 10 points for 4 parameters; the rest is room for the search.
MOST_POINTS = 24
START_POINTS = 8
SETTLED = 1e-4
NEGLIGIBLE_WEIGHT = 1e-4
SINGULAR = 1e-11


@compiled
def log_determinant(rows: Array, points: Indices, weights: Array, root: Array) -> float:
    """Of the information matrix, whose Cholesky factor is left in `root`. Minus infinity if it is singular."""
    total = 0.0
    for i in range(PARAMETERS):
        for j in range(i + 1):
            entry = 0.0
            for k in range(len(points)):
                at = points[k]
                entry += weights[k] * (rows[at, 0, i] * rows[at, 0, j] + rows[at, 1, i] * rows[at, 1, j])
            rest = entry
            for k in range(j):
                rest -= root[i, k] * root[j, k]
            if j < i:
                root[i, j] = rest / root[j, j]
            elif rest > SINGULAR * entry and rest > 1e-280:
                root[i, i] = math.sqrt(rest)
                total += math.log(rest)
            else:
                return -np.inf
    return total


@compiled
def _variance(rows: Array, at: int, root: Array) -> float:
    total = 0.0
    for kind in range(2):
        a = rows[at, kind, 0] / root[0, 0]
        b = (rows[at, kind, 1] - root[1, 0] * a) / root[1, 1]
        c = (rows[at, kind, 2] - root[2, 0] * a - root[2, 1] * b) / root[2, 2]
        d = (rows[at, kind, 3] - root[3, 0] * a - root[3, 1] * b - root[3, 2] * c) / root[3, 3]
        total += a * a + b * b + c * c + d * d
    return total


@compiled
def _polish(rows: Array, points: Indices, weights: Array, root: Array) -> float:
    """Alternates between reweighting the points and sliding each to a better time."""
    best = log_determinant(rows, points, weights, root)
    for _ in range(200):
        before = best
        for _ in range(15):
            log_determinant(rows, points, weights, root)
            for k in range(len(points)):
                weights[k] *= _variance(rows, points[k], root) / PARAMETERS
        best = log_determinant(rows, points, weights, root)
        for k in range(len(points)):
            for direction in (1, -1):
                stride = 1
                while stride and weights[k] > NEGLIGIBLE_WEIGHT:
                    here = points[k]
                    points[k] = min(max(here + direction * stride, 1), len(rows) - 1)
                    moved = log_determinant(rows, points, weights, root)
                    if moved > best + 1e-13:
                        best, stride = moved, 2 * stride
                    else:
                        points[k], stride = here, stride // 4
        if not best - before > 1e-9:
            break
    return best


@compiled
def _tidied(rows: Array, points: Indices, weights: Array, root: Array) -> tuple[Indices, Array]:
    """Sorted, with any point that is as good as its neighbour, or has no weight, merged into that neighbour."""
    order = np.argsort(points)
    points, weights = points[order], weights[order]
    for k in range(len(points) - 1):
        best = log_determinant(rows, points, weights, root)
        light, heavy = (k, k + 1) if weights[k] < weights[k + 1] else (k + 1, k)
        merged, moved = weights.copy(), points.copy()
        merged[k], merged[k + 1] = 0.0, weights[k] + weights[k + 1]
        moved[k + 1] = round(points[heavy] + (points[light] - points[heavy]) * weights[light] / merged[k + 1])
        if weights[light] < NEGLIGIBLE_WEIGHT:
            moved[k + 1] = points[heavy]
        elif points[k + 1] - points[k] > 0.02 * len(rows):
            continue
        if log_determinant(rows, moved, merged, root) > best - (1e-5 if weights[light] >= NEGLIGIBLE_WEIGHT else 1e-2):
            points, weights = moved, merged
    return points[weights > 0], weights[weights > 0]


@compiled
def d_optimal(rows: Array) -> tuple[Indices, Array, float, float]:
    """Points, weights, log determinant, and the variance function's peak over all candidates."""
    root = np.zeros((PARAMETERS, PARAMETERS))
    points: Indices = np.linspace(len(rows) / 20, len(rows) - 1, START_POINTS).astype(np.int64)
    for size in (MOST_POINTS, len(rows) - 1):  # A short-lived drug may be gone by all the first guesses.
        if log_determinant(rows, points, np.ones(len(points)), root) == -np.inf:
            points = np.linspace(1, len(rows) - 1, size).astype(np.int64)
    weights = np.full(len(points), 1 / len(points))
    best, peak = log_determinant(rows, points, weights, root), np.inf
    for attempt in range(40):
        if best == -np.inf:
            break
        _polish(rows, points, weights, root)
        points, weights = _tidied(rows, points, weights, root)
        _polish(rows, points, weights, root)
        best = log_determinant(rows, points, weights, root)
        variances = np.array([_variance(rows, at, root) for at in range(len(rows))])
        peak = variances.max()
        if peak < PARAMETERS * (1 + SETTLED) or attempt == 39:
            break
        share = max((peak / PARAMETERS - 1) / (peak - 1), 0.01)
        points, weights = np.append(points, variances.argmax()), np.append(weights * (1 - share), share)
    return points, weights, best, peak
