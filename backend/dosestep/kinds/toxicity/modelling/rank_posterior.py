"""PKRANK's exact posterior. Means and the chance of a stop are integrals, so a decision needs no draws."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from dosestep.arrays import Array, Indices
from dosestep.dosing.engine.estimates import Curve, Estimates
from dosestep.dosing.engine.posterior import Exact
from dosestep.dosing.engine.quadrature.axis import tolerance
from dosestep.kinds.toxicity.modelling import rank_kernels
from dosestep.kinds.toxicity.modelling.rank_grid import (
    BELOW,
    EDGE,
    EVERYWHERE,
    LOG_B,
    MASS,
    MTD,
    RISKS,
    Grid,
    Spacing,
    grid_for,
    nodes_of,
)
from dosestep.kinds.toxicity.modelling.ranks import RankCurve

BY_DOSE = "DLT probability by dose alone"
LARGE = 50_000  # Nodes times levels. From here on a finer grid leaves out the ranks that have no mass.
FAINT = 1e-7  # Of the peak density. No draw falls where it is less.


class RankTerms(NamedTuple):
    """For each patient who counts. `score` is their standardised exposure, or NaN."""

    level: Indices
    sign: Array
    weight: Array
    score: Array


class RankModel(NamedTuple):
    curve: RankCurve
    log_b_prior: tuple[float, float]
    rho: float
    log_odds: float  # That exposure matters, before any data.


@dataclass(slots=True, kw_only=True)
class RankExact(Exact):
    """With the posterior means of a grid's columns: over both values of rho, and with rho at 0."""

    overall: Array
    by_dose: Array
    target: float


class RankEstimates(Estimates):
    """Reads the integrals where there are any, in place of counting draws."""

    def _mean(self, curve: Curve) -> Array:
        if not isinstance(self.posterior, RankExact):
            return super()._mean(curve)
        return (self.posterior.by_dose if curve.subject == BY_DOSE else self.posterior.overall)[RISKS:]

    def chance_above(self, curve: Curve, limit: float, level: int, threshold: float, *, held: bool = False) -> float:
        exact = self.posterior
        if isinstance(exact, RankExact) and (curve.subject, level, limit) == (BY_DOSE, 1, exact.target):
            return exact.by_dose.item(BELOW)
        return super().chance_above(curve, limit, level, threshold, held=held)


def _densities(model: RankModel, terms: RankTerms, probits: Array, log_prior: Array) -> tuple[Array, float]:
    level, sign, weight, score = terms
    return rank_kernels.densities(probits, log_prior, (level, sign, weight, score), model.rho, rank_kernels.LOG_PHI)


def _integrate(model: RankModel, terms: RankTerms) -> tuple[Grid, Array, Array, float]:
    """The settled grid, the densities on it, the means without rho and with it, and the chance of the second."""
    spacing, within, allowed = Spacing(), EVERYWHERE, tolerance.get()
    # Both rules converge so fast that twice the nodes square the error, or better.
    most_change = math.sqrt(allowed)
    while True:
        grid = grid_for(model.curve, model.log_b_prior, spacing, within)
        densities, log_ratio = _densities(model, terms, grid.probits, grid.log_prior)
        sums = densities @ grid.sums
        mass = sums[:, MASS, None]
        means, (plain, own) = sums / mass, (densities @ grid.checks / mass).tolist()
        rough = [max(abs(first - 1), abs(second - 1)) > most_change for first, second in zip(plain, own, strict=True)]
        cut_off = max(means.item(0, EDGE), means.item(1, EDGE)) > allowed / 10
        if not (cut_off or any(rough)):
            log_odds = model.log_odds + log_ratio + math.log(mass.item(1) / mass.item(0))
            return grid, densities, means, float(expit(log_odds))
        if grid.probits.size > LARGE:
            with_mass = grid.mtd[densities.reshape(2, len(grid.mtd), -1).any(axis=(0, 2))]
            # Steeper or flatter curves than were tried may have their mass elsewhere.
            within = model.curve.bounds if cut_off else (with_mass[0] - 0.5, with_mass[-1] + 0.5)
        spacing = Spacing(*(size * (1 + more) for size, more in zip(spacing, (*rough, cut_off), strict=True)))


def _cell_edges(nodes: Array, has_mass: Array, cells: int) -> Array:
    first, last = has_mass.nonzero()[0][[0, -1]]
    return np.linspace(nodes[max(first - 1, 0)], nodes[min(last + 1, len(nodes) - 1)], cells + 1)


def _draw(density: Array, edges: tuple[Array, Array], shares: Array) -> tuple[Array, Array, Indices]:
    """From a density that is even within each cell: the MTD's rank, log b given that, and the cell."""
    width, total = len(edges[1]) - 1, np.append(0, density.cumsum())
    before = total[::width]
    row = before.searchsorted(shares[0] * total[-1]) - 1
    row_mass = before[row + 1] - before[row]
    wanted = before[row] + shares[1] * row_mass
    cell = (total.searchsorted(wanted) - 1).clip(row * width, (row + 1) * width - 1)
    across = row + (shares[0] * total[-1] - before[row]) / row_mass
    along = cell % width + (wanted - total[cell]) / density[cell]
    mtd, log_b = (edge[0] + place * (edge[1] - edge[0]) for edge, place in zip(edges, (across, along), strict=True))
    return mtd, log_b, cell


def rank_posterior(model: RankModel, terms: RankTerms, line: Exact) -> RankExact:
    grid, densities, (by_dose, by_exposure), matters = _integrate(model, terms)
    overall = by_dose + matters * (by_exposure - by_dose)

    def transform(shares: Array) -> dict[str, Array]:
        """On cells that cover only the mass. Few draws need few cells."""
        has_mass, cells = (densities.max(axis=0) > FAINT).reshape(len(grid.mtd), -1), math.isqrt(shares.shape[1])
        edges = (
            _cell_edges(grid.mtd, has_mass.any(axis=1), 4 * cells),
            _cell_edges(grid.log_b, has_mass.any(axis=0), cells),
        )
        middles = ((edge[1:] + edge[:-1]) / 2 for edge in edges)
        parts, _ = _densities(model, terms, *nodes_of(model.curve, model.log_b_prior, *middles))
        plain, own = parts / parts.sum(axis=1, keepdims=True)
        both = (1 - matters) * plain + matters * own
        (mtd, log_b, cell), alone = _draw(both, edges, shares), _draw(plain, edges, shares)
        draws = {"mtd_rank": mtd, "log_b": log_b, "exposure_matters": matters * own[cell] / both[cell]}
        return draws | {"mtd_rank_by_dose": alone[0], "log_b_by_dose": alone[1]} | line.transform(shares[2:])

    means = {"mtd_rank": overall.item(MTD), "log_b": overall.item(LOG_B), "exposure_matters": matters}
    means |= {"mtd_rank_by_dose": by_dose.item(MTD), "log_b_by_dose": by_dose.item(LOG_B)}
    return RankExact(means | line.means, transform, overall=overall, by_dose=by_dose, target=model.curve.target)
