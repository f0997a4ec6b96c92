"""The nodes on which PKRANK's posterior is integrated. They depend on the design alone, so fits share them."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from dosestep.arrays import Array
from dosestep.dosing.engine.quadrature.axis import NotSettledError
from dosestep.kinds.toxicity.modelling.ranks import RankCurve

PANEL_CELLS = 8
MOST_VALUES = 8_000_000  # Nodes times levels.
EVERYWHERE = (-math.inf, math.inf)
# The columns of a grid's `sums`. The risk at each level follows.
MASS, MTD, LOG_B, BELOW, ABOVE, EDGE, RISKS = range(7)


class Spacing(NamedTuple):
    panels_per_rank: int = 1
    nodes_per_sd: int = 2  # Of the prior of log b, as is the reach.
    reach: int = 6


class Grid(NamedTuple):
    mtd: Array
    log_b: Array
    probits: Array
    log_prior: Array
    sums: Array  # As [node, column]. A density times this gives its integrals.
    checks: Array  # The same for the mass, with every other node left out along the first axis, and along the second.


def _clenshaw_curtis(cells: int) -> tuple[Array, Array]:
    """Nodes and weights on 0 to 1. Half as many cells take every other node, which gives a check for free."""
    angles, orders = np.linspace(math.pi, 0, cells + 1), np.arange(cells + 1)
    moments = [0 if order % 2 else 1 / (1 - order**2) for order in orders]
    return (1 + np.cos(angles)) / 2, np.linalg.solve(np.cos(np.outer(orders, angles)), moments)


def _panel_edges(curve: RankCurve, per_rank: int) -> Array:
    """No panel spans a bend of the curve, or either end of the ladder."""
    ends = (curve.ranks[0], curve.ranks[-1], curve.low, curve.high, *(r for r in curve.ranks if r > curve.high))
    breaks = sorted({*curve.bounds, *map(curve.mtd_at, ends)})
    parts = [np.linspace(a, b, math.ceil(b - a) * per_rank, endpoint=False) for a, b in pairwise(breaks)]
    return np.append(np.concatenate(parts), breaks[-1])


def nodes_of(curve: RankCurve, log_b_prior: tuple[float, float], mtd: Array, log_b: Array) -> tuple[Array, Array]:
    """The probits as [level, node] and the log prior, at every pair of the two, with `log_b` running fastest."""
    probits = curve.probits(mtd[:, None, None], log_b[None, :, None]).reshape(-1, len(curve.ranks))
    return probits.T.copy(), np.tile(-0.5 * ((log_b - log_b_prior[0]) / log_b_prior[1]) ** 2, len(mtd))


def _grid(curve: RankCurve, log_b_prior: tuple[float, float], spacing: Spacing, within: tuple[float, float]) -> Grid:
    edges, size = _panel_edges(curve, spacing.panels_per_rank), 2 * spacing.reach * spacing.nodes_per_sd + 1
    edges = edges[max(edges.searchsorted(within[0]) - 1, 0) : edges.searchsorted(within[1]) + 1]
    if len(edges) * (PANEL_CELLS + 1) * size * len(curve.ranks) > MOST_VALUES:
        raise NotSettledError("the exact posterior did not settle on the finest grid; narrow the priors")
    (places, weights), halved, widths = _clenshaw_curtis(PANEL_CELLS), np.zeros(PANEL_CELLS + 1), np.diff(edges)
    halved[::2] = _clenshaw_curtis(PANEL_CELLS // 2)[1]
    mtd = (edges[:-1, None] + np.outer(widths, places)).ravel()
    log_b = log_b_prior[0] + log_b_prior[1] * np.linspace(-spacing.reach, spacing.reach, size)
    probits, log_prior = nodes_of(curve, log_b_prior, mtd, log_b)

    weight, coarse = (np.outer(widths, rule).repeat(size) for rule in (weights, halved))
    middle, step = (edges[:-1] + widths / 2).repeat(len(places) * size), np.tile(np.arange(size), len(mtd))
    beyond = middle < curve.mtd_at(curve.ranks[0]), middle > curve.mtd_at(curve.ranks[-1])
    columns = (np.ones(len(step)), mtd.repeat(size), log_b[step], *beyond, step % (size - 1) == 0, *ndtr(probits))
    checks = np.column_stack([coarse, 2 * weight * (step % 2)])
    return Grid(mtd, log_b, probits, log_prior, np.column_stack(columns) * weight[:, None], checks)


_kept = lru_cache(maxsize=4)(_grid)


def grid_for(curve: RankCurve, log_b_prior: tuple[float, float], spacing: Spacing, within: tuple[float, float]) -> Grid:
    """`within` bounds the MTD's rank. A grid that closes in on one posterior is of no use to another."""
    return (_kept if within == EVERYWHERE else _grid)(curve, log_b_prior, spacing, within)
