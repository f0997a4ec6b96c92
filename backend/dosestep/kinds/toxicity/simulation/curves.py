"""The standard set of true DLT curves. They go by level, so that each is as hard on any spacing of doses."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from dosestep.arrays import Array
from dosestep.dosing.checks.level_chosen import FAR_ABOVE
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.simulation.summary import true_mtd

# With the five other curves, five designs then fit into one simulation's 100 pairs.
MOST_LEVELS = 15
# The special shapes have their MTD within this many levels, since few trials climb further.
WITHIN_REACH = 12


class Shape(NamedTuple):
    """A logistic curve above a floor."""

    step: float  # In log odds, from one level to the next.
    floor: float = 0.04  # As a share of the target.


USUAL, STEEP, FLAT, BACKGROUND = Shape(0.9), Shape(1.9), Shape(0.28), Shape(1.2, floor=0.4)


class Curve(NamedTuple):
    name: str
    p_tox: list[float]
    mtd: int | None
    follows_exposure: bool = True


def standard_curves(design: ToxicityDesign) -> list[Curve]:
    """A target near 0 or 1 leaves no room for some of them, and those are left out."""
    return [
        curve
        for curve in _candidates(design)
        if all(low < high for low, high in pairwise([0, *curve.p_tox, 1]))
        and true_mtd(np.array(curve.p_tox), design.target) == curve.mtd
    ]


def _candidates(design: ToxicityDesign) -> Iterator[Curve]:
    levels, target = len(design.doses), design.target

    def with_mtd(lead: str, shape: Shape, mtd: int, *, follows_exposure: bool = True) -> Curve:
        p_tox = _rounded(_logistic(shape, levels, mtd, target, target), target)
        p_tox[mtd - 1] = target
        return Curve(f"{lead}MTD at level {design.level_name(mtd)}", p_tox, mtd, follows_exposure)

    for level in _spread(levels):
        yield with_mtd("", USUAL, level)
    reach = min(levels, WITHIN_REACH)
    yield with_mtd("Steep, ", STEEP, math.ceil(reach / 2))
    # Both come about when something other than exposure decides who has a DLT.
    yield with_mtd("Flat, ", FLAT, round(reach * 2 / 3), follows_exposure=False)
    yield with_mtd("Background DLTs, ", BACKGROUND, math.ceil(reach * 3 / 4), follows_exposure=False)
    yield Curve("No dose toxic", _rounded(target * np.geomspace(0.08, 0.4, levels), target), levels)
    # Only just past the point where stopping is correct, which is where it is hardest.
    if (lowest := max((FAR_ABOVE + 0.1) * target, target + 0.15)) < 1:
        yield Curve("Every dose too toxic", _rounded(_logistic(Shape(0.5), levels, 1, lowest, target), target), None)


def _spread(levels: int) -> list[int]:
    """A long ladder keeps its first three levels, where wrong stops happen, and then even steps to its top."""
    if levels <= MOST_LEVELS:
        return list(range(1, levels + 1))
    return [1, 2, *(round(level) for level in np.linspace(3, levels, MOST_LEVELS - 2).tolist())]


def _logistic(shape: Shape, levels: int, level: int, risk: float, target: float) -> Array:
    """Through `risk` at `level`."""
    floor, ceiling = shape.floor * target, 1 - (1 - risk) / 10
    odds = logit((risk - floor) / (ceiling - floor)) + shape.step * (np.arange(1, levels + 1) - level)
    return np.asarray(floor + (ceiling - floor) * expit(odds))


def _rounded(risks: Array, target: float) -> list[float]:
    """Short enough to print in a protocol. Where the curve levels off, it still rises by the last digit."""
    # Enough digits that these rises, all added up, stay far below the target.
    whole = 10 ** max(3, min(12, math.ceil(math.log10(20 * len(risks) / target) - 0.1)))
    places = np.arange(len(risks))
    units = np.maximum.accumulate(np.maximum(np.rint(risks * whole), 1) - places) + places
    return [unit / whole for unit in np.minimum(units, whole - len(risks) + places).tolist()]
