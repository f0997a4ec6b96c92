"""The compiled inner loops. They share one file because Numba's cache watches only a function's own file.

A density along one parameter is held as its logarithm on evenly spaced nodes. The nodes first close in on
where the mass is, then double until the integral settles, so accuracy does not depend on the prior's width
or the number of patients.

Loops stand where NumPy's expressions would be shorter, since those take seconds to compile. What a model with one
parameter calls makes no array, which spares it loading that part of Numba.
"""

import math

import numpy as np

from dosestep.arrays import Array, Indices
from dosestep.compiled import compiled

FIRST_NODES = 17
LEAST_NODES = 2 * FIRST_NODES - 1
MOST_NODES = 1025
MOST_ZOOMS = 40
# Mass is left out where the log density is this far below its peak (under one part in a million).
DEPTH = 14.0
GAIN = 16  # Twice the nodes cut the error so many times at a bound, and far more elsewhere.
CERTAIN = 5.5  # A probit beyond this leaves a doubt of one in 50 million.
TABLE_REACH = 16.0
TABLE_STEPS_PER_UNIT = 128
# Of a row's width, the room on either side of where the two rows before it say that its mass will be.
MARGIN = 0.08
# A row with less of the heaviest row's mass than this may have an error so many times as large.
LIGHT = 0.1


@compiled
def _peak(log_p: Array) -> float:
    """Several times as fast as Numba's `max`."""
    peak = -math.inf
    for i in range(len(log_p)):
        peak = log_p[i] if log_p[i] > peak else peak
    return peak


@compiled
def _closer_bounds(low: float, high: float, log_p: Array) -> tuple[float, float, bool]:
    """Bounds just around the mass, and whether they are enough closer to be worth new nodes."""
    floor = _peak(log_p) - DEPTH
    first, last = 0, len(log_p) - 1
    while first < len(log_p) - 2 and log_p[first + 1] < floor and log_p[first] < floor:
        first += 1
    while last > first + 1 and log_p[last - 1] < floor and log_p[last] < floor:
        last -= 1
    step = (high - low) / (len(log_p) - 1)
    return low + first * step, low + last * step, last - first < 0.7 * (len(log_p) - 1)


@compiled
def _gregory(node: int, cells: int) -> float:
    """Trapezoids suit a bell or a cliff far better than Simpson's rule. The ends are corrected, for a prior's bound."""
    from_end = min(node, cells - node)
    return 1.0 if from_end > 2 else 23 / 24 if from_end == 2 else 7 / 6 if from_end == 1 else 3 / 8


@compiled
def _summarise(log_p: Array, weights: Array) -> tuple[float, float, float]:
    """The log mass and the mean on the unit interval, and their error. Fills in the `weights`."""
    cells, peak = len(log_p) - 1, _peak(log_p)
    mass = moment = coarse_mass = coarse_moment = 0.0
    for i in range(cells + 1):
        p = 0.0 if log_p[i] < peak - 2 * DEPTH else math.exp(log_p[i] - peak)
        weights[i] = p * _gregory(i, cells)
        coarse = 0.0 if i % 2 else 2 * p * _gregory(i // 2, cells // 2)
        mass, moment = mass + weights[i], moment + weights[i] * i
        coarse_mass, coarse_moment = coarse_mass + coarse, coarse_moment + coarse * i
    mean = moment / mass
    change = max(abs(coarse_mass - mass), 8 * abs(coarse_moment - mean * coarse_mass) / cells)
    return peak + math.log(mass / cells), mean / cells, change / mass / GAIN


@compiled
def examine(
    low: float, high: float, log_p: Array, weights: Array
) -> tuple[tuple[float, float, bool], float, float, float]:
    """`_closer_bounds`, then the log mass, the mean and their error. Fills in each node's share of the mass."""
    log_mass, mean, error = _summarise(log_p, weights)
    total = 0.0
    for i in range(len(weights)):
        total += weights[i]
    for i in range(len(weights)):
        weights[i] /= total
    return _closer_bounds(low, high, log_p), log_mass + math.log(high - low), low + mean * (high - low), error


@compiled
def _cells(log_p: Array, cells: Array, first: int) -> None:
    """Log-linear cells, which, unlike linear ones, do not widen a bell. Their masses allow for the curvature.

    Fills in each one's share of the mass before it, and the two factors that `_quantiles` needs within it.
    """
    peak, total = _peak(log_p), 0.0
    left = 0.0
    for i in range(1, len(log_p)):
        cell = first + i - 1
        if max(log_p[i - 1], log_p[i]) < peak - 2 * DEPTH:  # No draw falls here.
            cells[0, cell], cells[1, cell], cells[2, cell], left = total, 0.0, 0.0, 0.0
            continue
        left = left or math.exp(log_p[i - 1] - peak)
        right, rise = math.exp(log_p[i] - peak), log_p[i] - log_p[i - 1]
        before, after = max(i - 1, 1), min(i + 1, len(log_p) - 1)
        bend = (log_p[after] - log_p[after - 1] - log_p[before] + log_p[before - 1]) / (after - before)
        mass = ((right - left) / rise if abs(rise) > 1e-8 else left) * (1 - min(max(bend, -3.0), 3.0) / 12)
        growth = right / left
        if not (1e-6 < abs(rise) < 30 and min(left, right) > 1e-300):
            rise = math.copysign(min(max(abs(rise), 1e-6), 30.0), rise)
            growth = math.exp(rise)
        cells[0, cell], cells[1, cell], cells[2, cell] = total, (growth - 1) / mass, 1 / rise
        total, left = total + mass, right
    for i in range(first, first + len(log_p) - 1):
        cells[0, i] /= total
        cells[1, i] *= total


@compiled
def _quantiles(cells: Array, count: int, shares: Array, places: Array) -> None:
    """Moves each place on from a first cell to its share's quantile among `count` cells, a power of two.

    All the searches take each step together, so that none waits for its last one. A comparison would be compiled to a
    branch, wrongly guessed half the time.
    """
    stride = count // 2
    while stride:
        half = stride / 2
        for i in range(len(shares)):
            places[i] += half - math.copysign(half, cells[0, np.uint32(places[i] + stride)] - shares[i])
        stride //= 2
    for i in range(len(shares)):
        cell = np.uint32(places[i])
        places[i] += min(math.log(max(1 + (shares[i] - cells[0, cell]) * cells[1, cell], 1e-300)) * cells[2, cell], 1.0)


@compiled
def fill_places(log_p: Array, shares: Array, cells: Array, places: Array) -> None:
    """Quantiles, as fractional node numbers. `cells` is room to work in."""
    _cells(log_p, cells, 0)
    for i in range(len(places)):
        places[i] = 0.0
    _quantiles(cells, len(log_p) - 1, shares, places)


@compiled
def _look_up(table: Array, place: float) -> float:
    place = min(place, 2 * TABLE_REACH * TABLE_STEPS_PER_UNIT)
    cell = np.uint32(place) * np.uint32(2)  # Unsigned, which spares every look-up the test for a negative index.
    return float(table[cell] + place * table[cell + np.uint32(1)])


@compiled
def _log_link(eta: float, table: Array, probit: bool) -> float:
    if eta > -TABLE_REACH:
        return _look_up(table, (eta + TABLE_REACH) * TABLE_STEPS_PER_UNIT)
    return -0.5 * eta * eta - math.log(-eta * math.sqrt(2 * math.pi)) - 1 / (eta * eta) if probit else eta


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
    lines: Array,
    row: int,
    terms: Array,
    prior: tuple[float, float],
    link: tuple[Array, bool, Array],
) -> None:
    table, probit, mixture = link
    for i in range(len(log_p)):
        log_p[i] = -0.5 * prior[1] * (start + i * step - prior[0]) ** 2
    certain = CERTAIN if probit else TABLE_REACH
    for term in range(terms.shape[1]):
        sign, count, weight, spread = terms[0, term], terms[1, term], terms[2, term], lines[2, row, term]
        if probit and spread > 0:
            sign, spread = sign / math.sqrt(1 + spread * spread), 0.0
        first, rise = sign * (lines[0, row, term] + lines[1, row, term] * start), sign * lines[1, row, term] * step
        least = min(first, first + rise * (len(log_p) - 1))
        if spread > 0 or weight < 1 or not least > 1 - TABLE_REACH:
            for i in range(len(log_p)):
                eta = first + i * rise
                own = _log_mean_expit(eta, spread, mixture) if spread > 0 else _log_link(eta, table, probit)
                log_p[i] += count * (math.log(1 - weight + weight * math.exp(own)) if weight < 1 else own)
        elif least < certain:
            place = (first + TABLE_REACH) * TABLE_STEPS_PER_UNIT
            for i in range(len(log_p)):
                log_p[i] += count * _look_up(table, place)
                place += rise * TABLE_STEPS_PER_UNIT


@compiled
def _foreseen(found: Array, row: int, lowest: float, highest: float) -> tuple[float, float]:
    """The mass moves smoothly from row to row, which spares most rows the search for it."""
    if not row:
        return lowest, highest
    before = max(row - 2, 0)
    low, high = 2 * found[row - 1, 0] - found[before, 0], 2 * found[row - 1, 1] - found[before, 1]
    low, high = max(low - MARGIN * (high - low), lowest), min(high + MARGIN * (high - low), highest)
    return (low, high) if low < high else (lowest, highest)


@compiled
def integrate_rows(
    lines: Array,
    terms: Array,
    rows: Array,
    inner: tuple[float, float, float],
    link: tuple[Array, bool, Array],
    tolerance: float,
) -> tuple[Array, Array, Indices]:
    """Integrate the inner parameter of a binary regression, once for each value of the outer one.

    `lines` holds offsets, slopes and spreads by row, and `terms` their signs, patients and weights. `rows` holds each
    row's log prior, and the middle of its inner prior, whose bounds about that middle and precision are `inner`.
    Returns (low, high, log mass with the prior, mean, settled) by row, the log density, and its number of nodes.
    """
    count = lines.shape[1]
    summary, sizes, errors = np.empty((5, count)), np.full(count, LEAST_NODES), np.empty(count)
    log_p, spare, found = np.empty((count, MOST_NODES)), np.empty(MOST_NODES), np.empty((count, 2))

    def evaluate(row: int, into: Array, start: float, step: float) -> None:
        _evaluate(into, start, step, lines, row, terms, (rows[1, row], inner[2]), link)

    def summarise(row: int, low: float, high: float) -> None:
        log_mass, mean, errors[row] = _summarise(log_p[row, : sizes[row]], spare)
        summary[0, row], summary[1, row] = low, high
        summary[2, row], summary[3, row] = log_mass + math.log(high - low) + rows[0, row], low + mean * (high - low)

    heaviest, widest = -math.inf, LEAST_NODES
    for row in range(count):
        lowest, highest = rows[1, row] + inner[0], rows[1, row] + inner[1]
        low, high = _foreseen(found, row, lowest, highest)
        own = log_p[row, :LEAST_NODES]
        for zoom in range(MOST_ZOOMS):
            evaluate(row, own, low, (high - low) / (len(own) - 1))
            floor = _peak(own) - DEPTH
            if not zoom and ((own[0] > floor and low > lowest) or (own[-1] > floor and high < highest)):
                low, high = lowest, highest
                continue
            found[row, 0], found[row, 1], worthwhile = _closer_bounds(low, high, own)
            if not worthwhile:
                break
            low, high = found[row, 0], found[row, 1]
        summarise(row, low, high)
        heaviest = max(heaviest, summary[2, row])

    for row in range(count):
        low, high = summary[0, row], summary[1, row]
        allowed = tolerance * max(LIGHT * math.exp(min(heaviest - summary[2, row], 2 * DEPTH)), 1)
        while not errors[row] < allowed and sizes[row] < MOST_NODES:
            step = (high - low) / (sizes[row] - 1)
            evaluate(row, spare[: sizes[row] - 1], low + step / 2, step)
            for i in range(sizes[row] - 1, 0, -1):
                log_p[row, 2 * i], log_p[row, 2 * i - 1] = log_p[row, i], spare[i - 1]
            sizes[row] = 2 * sizes[row] - 1
            summarise(row, low, high)
        summary[4, row], widest = errors[row] < allowed, max(widest, sizes[row])
    kept = np.empty((count, widest))
    for row in range(count):
        for i in range(sizes[row]):
            kept[row, i] = log_p[row, i]
    return summary, kept, sizes


@compiled
def row_quantiles(summary: Array, log_p: Array, sizes: Indices, places: Array, shares: Array) -> Array:
    """The inner parameter's quantiles at places between rows.

    Blending quantiles follows a slanted ridge. Where the ridge bends, a chord would cut the corner, always on the same
    side, so the bend of the rows' means is taken off.
    """
    stride = log_p.shape[1]
    cells, bends, steps = np.empty((3, len(sizes) * stride)), np.empty(len(sizes)), np.empty(len(sizes))
    for row in range(len(sizes)):
        _cells(log_p[row, : sizes[row]], cells, row * stride)
        for beyond in range(sizes[row] - 1, stride):
            cells[0, row * stride + beyond] = math.inf
        steps[row] = (summary[1, row] - summary[0, row]) / (sizes[row] - 1)
        middle = min(max(row, 1), len(sizes) - 2)
        bends[row] = summary[3, middle - 1] - 2 * summary[3, middle] + summary[3, middle + 1]
    cuts, values = np.empty((2, len(places))), np.empty(len(places))
    for side in range(2):
        for i in range(len(places)):
            cuts[side, i] = (min(int(places[i]), len(sizes) - 2) + side) * stride
        _quantiles(cells, stride - 1, shares, cuts[side])
    for i in range(len(places)):
        row = min(int(places[i]), len(sizes) - 2)
        part = places[i] - row
        below = summary[0, row] + steps[row] * (cuts[0, i] - row * stride)
        above = summary[0, row + 1] + steps[row + 1] * (cuts[1, i] - (row + 1) * stride)
        value = below + part * (above - below - (1 - part) * (bends[row] + bends[row + 1]) / 4)
        low, high = min(summary[0, row], summary[0, row + 1]), max(summary[1, row], summary[1, row + 1])
        values[i] = min(max(value, low), high)
    return values
