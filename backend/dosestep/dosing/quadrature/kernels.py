"""The compiled inner loops. They share one file because Numba's cache watches only a function's own file.

A density along one parameter is held as its logarithm on evenly spaced nodes. The nodes first close in on
where the mass is, then double until the integral settles, so accuracy does not depend on the prior's width
or the number of patients.
"""

import math

import numpy as np

from dosestep.arrays import Array, Indices
from dosestep.compiled import compiled

FIRST_NODES = 17
MOST_NODES = 1025
MOST_ZOOMS = 40
# Mass is left out where the log density is this far below its peak (under one part in a million).
DEPTH = 14.0
CERTAIN = 5.5  # A probit beyond this leaves a doubt of one in 50 million.
TABLE_REACH = 16.0
TABLE_STEPS_PER_UNIT = 128


@compiled
def closer_bounds(low: float, high: float, log_p: Array) -> tuple[float, float, bool]:
    """Bounds just around the mass, and whether they are enough closer to be worth new nodes."""
    floor = log_p.max() - DEPTH
    first, last = 0, len(log_p) - 1
    while first < len(log_p) - 2 and log_p[first + 1] < floor and log_p[first] < floor:
        first += 1
    while last > first + 1 and log_p[last - 1] < floor and log_p[last] < floor:
        last -= 1
    step = (high - low) / (len(log_p) - 1)
    return low + first * step, low + last * step, last - first < 0.7 * (len(log_p) - 1)


@compiled
def summarise(log_p: Array, tolerance: float) -> tuple[float, float, bool]:
    """Simpson's log mass and mean on the unit interval, and whether fewer nodes would give the same."""
    cells = len(log_p) - 1
    peak = log_p.max()
    mass1 = mass2 = mass4 = moment1 = moment2 = moment4 = 0.0
    for i in range(cells + 1):
        if log_p[i] < peak - 2 * DEPTH:
            continue
        p = math.exp(log_p[i] - peak) * (0.5 if i == 0 or i == cells else 1.0)
        mass1 += p
        moment1 += p * i
        if i % 2 == 0:
            mass2 += 2 * p
            moment2 += 2 * p * i
        if i % 4 == 0:
            mass4 += 4 * p
            moment4 += 4 * p * i
    mass, moment = (4 * mass1 - mass2) / 3, (4 * moment1 - moment2) / 3
    mean = moment / mass
    coarse_mass, coarse_moment = (4 * mass2 - mass4) / 3, (4 * moment2 - moment4) / 3
    # A bell converges fastest by trapezoids, a density cut off by a prior bound by Simpson's rule.
    by_trapezoids = max(abs(mass1 - mass), 8 * abs(moment1 - mean * mass1) / cells)
    by_simpson = max(abs(coarse_mass - mass), 8 * abs(coarse_moment - mean * coarse_mass) / cells) / 15
    return peak + math.log(mass / cells), mean / cells, min(by_trapezoids, by_simpson) < tolerance * mass


@compiled
def _accumulate(log_p: Array, cumulative: Array) -> None:
    """Log-linear cells, which, unlike linear ones, do not widen a bell. Their masses allow for the curvature."""
    peak = log_p.max()
    cumulative[0] = 0.0
    left = math.exp(log_p[0] - peak)
    for i in range(1, len(log_p)):
        right, rise = math.exp(log_p[i] - peak), log_p[i] - log_p[i - 1]
        before, after = max(i - 1, 1), min(i + 1, len(log_p) - 1)
        bend = (log_p[after] - log_p[after - 1] - log_p[before] + log_p[before - 1]) / (after - before)
        mass = (right - left) / rise if abs(rise) > 1e-8 else left
        cumulative[i] = cumulative[i - 1] + mass * (1 - min(max(bend, -3.0), 3.0) / 12)
        left = right


@compiled
def _quantile(log_p: Array, cumulative: Array, share: float) -> float:
    cells = len(log_p) - 1
    wanted = share * cumulative[cells]
    cell = min(max(int(np.searchsorted(cumulative[: cells + 1], wanted)) - 1, 0), cells - 1)
    within = (wanted - cumulative[cell]) / (cumulative[cell + 1] - cumulative[cell])
    rise = min(max(log_p[cell + 1] - log_p[cell], -30.0), 30.0)
    if abs(rise) > 1e-8:
        within = math.log1p(within * math.expm1(rise)) / rise
    return float((cell + within) / cells)


@compiled
def quantiles(log_p: Array, shares: Array) -> Array:
    """Quantiles on the unit interval."""
    cumulative = np.empty(len(log_p))
    _accumulate(log_p, cumulative)
    return np.array([_quantile(log_p, cumulative, share) for share in shares])


@compiled
def _log_link(eta: float, table: Array, probit: bool) -> float:
    if eta >= TABLE_REACH:
        return 0.0
    if eta <= -TABLE_REACH:
        return -0.5 * eta * eta - math.log(-eta * math.sqrt(2 * math.pi)) - 1 / (eta * eta) if probit else eta
    place = (eta + TABLE_REACH) * TABLE_STEPS_PER_UNIT
    cell = np.uint32(place)  # Unsigned, which spares every look-up the test for a negative index.
    return float(table[cell] + (place - cell) * (table[cell + np.uint32(1)] - table[cell]))


@compiled
def _log_mean_expit(centre: float, spread: float, mixture: Array) -> float:
    total = 0.0
    for k in range(mixture.shape[1]):
        total += 0.5 * mixture[0, k] * math.erfc(-centre / math.sqrt(2 * (mixture[1, k] ** 2 + spread**2)))
    return math.log(total + 1e-300)


@compiled
def _evaluate(
    log_p: Array,
    start: float,
    step: float,
    terms: Array,
    counts: Array,
    prior: Array,
    link: tuple[Array, bool, Array],
) -> None:
    table, probit, mixture = link
    for i in range(len(log_p)):
        log_p[i] = -0.5 * prior[3] * (start + i * step - prior[2]) ** 2
    for term in range(counts.shape[1]):
        offset, slope, spread = terms[0, term], terms[1, term], terms[2, term]
        if probit and spread > 0:
            flatten = 1 / math.sqrt(1 + spread * spread)
            offset, slope, spread = offset * flatten, slope * flatten, 0.0
        first, rise, count, weight = offset + slope * start, slope * step, counts[0, term], counts[1, term]
        if spread > 0 or weight < 1:
            for i in range(len(log_p)):
                eta = first + i * rise
                own = _log_mean_expit(eta, spread, mixture) if spread > 0 else _log_link(eta, table, probit)
                log_p[i] += count * (math.log1p(weight * math.expm1(own)) if weight < 1 else own)
        elif not probit or min(first, first + rise * (len(log_p) - 1)) < CERTAIN:
            for i in range(len(log_p)):
                log_p[i] += count * _log_link(first + i * rise, table, probit)


@compiled
def integrate_rows(
    terms: Array, counts: Array, priors: Array, link: tuple[Array, bool, Array], tolerance: float
) -> tuple[Array, Array, Indices]:
    """Integrate the inner parameter of a binary regression, once for each value of the outer one.

    `terms[row]` holds offsets, slopes and spreads, and `counts` their patients and weights.
    `priors[row]` holds low, high, mean and precision.
    Returns per row (low, high, log mass, mean, settled), the log density, and its number of nodes.
    """
    rows = len(terms)
    summary, sizes = np.empty((rows, 5)), np.empty(rows, np.int64)
    log_p, between = np.empty((rows, MOST_NODES)), np.empty(MOST_NODES)
    for row in range(rows):
        low, high, size = priors[row, 0], priors[row, 1], FIRST_NODES
        for _ in range(MOST_ZOOMS):
            _evaluate(log_p[row, :size], low, (high - low) / (size - 1), terms[row], counts, priors[row], link)
            closer_low, closer_high, worthwhile = closer_bounds(low, high, log_p[row, :size])
            if not worthwhile:
                break
            low, high = closer_low, closer_high
        log_mass, mean, settled = 0.0, 0.0, False
        while not settled and size < MOST_NODES:
            step = (high - low) / (size - 1)
            _evaluate(between[: size - 1], low + step / 2, step, terms[row], counts, priors[row], link)
            for i in range(size - 1, 0, -1):
                log_p[row, 2 * i], log_p[row, 2 * i - 1] = log_p[row, i], between[i - 1]
            size = 2 * size - 1
            log_mass, mean, settled = summarise(log_p[row, :size], tolerance)
        summary[row, 0], summary[row, 1] = low, high
        summary[row, 2], summary[row, 3] = log_mass + math.log(high - low), low + mean * (high - low)
        summary[row, 4], sizes[row] = settled, size
    return summary, log_p[:, : sizes.max()].copy(), sizes


@compiled
def row_quantiles(summary: Array, log_p: Array, sizes: Indices, places: Array, shares: Array) -> Array:
    """The inner parameter's quantiles at places between rows. Blending quantiles follows a slanted ridge."""
    cumulative = np.empty_like(log_p)
    for row in range(len(sizes)):
        _accumulate(log_p[row, : sizes[row]], cumulative[row])
    values = np.zeros(len(places))
    for i in range(len(places)):
        below = min(int(places[i]), len(sizes) - 2)
        for row in range(below, below + 2):
            unit = _quantile(log_p[row, : sizes[row]], cumulative[row], shares[i])
            values[i] += (1 - abs(places[i] - row)) * (summary[row, 0] + unit * (summary[row, 1] - summary[row, 0]))
    return values
