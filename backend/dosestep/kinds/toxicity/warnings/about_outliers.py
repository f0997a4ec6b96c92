"""Exposures that lie far from the line through the other patients."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import stdtrit

from dosestep.arrays import Array
from dosestep.dosing.wording import NAMED_AT_MOST, listed
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.exposure.least_squares import least_squares

TENFOLD = math.log(10)
THREEFOLD = math.log(3)
OUTLIER_CHANCE = 0.002
MOST_PULL = 0.7


def _worst_outlier(x: Array, z: Array) -> tuple[int, float] | None:
    """Each log AUC is held against the line through the others, which it cannot have pulled towards itself."""
    sums = least_squares(x, z)
    residual = z - sums.mean_z - sums.slope * (x - sums.mean_x)
    own_pull = 1 / len(x) + ((x - sums.mean_x) ** 2 / sums.spread_x if sums.spread_x else np.zeros(len(x)))
    # Where the others' line would be a long extrapolation, AUC in proportion to dose is the better guide.
    remote = own_pull > MOST_PULL
    distance = residual / np.where(remote, 1, 1 - own_pull)
    distance[remote] = [z[i] - x[i] - np.median(np.delete(z - x, i)) for i in remote.nonzero()[0]]
    far = np.abs(distance) >= TENFOLD
    if (freedom := len(x) - 2 - bool(sums.spread_x)) >= 2:
        others = (sums.residual - residual * distance).clip(0) / freedom
        rare = residual * distance > stdtrit(freedom, OUTLIER_CHANCE / 2) ** 2 * others
        far |= rare & ~remote & (np.abs(distance) >= THREEFOLD)
    if not far.any():
        return None
    # One wild value drags the line away from its neighbours too; the least proportional is blamed first.
    worst = int(np.where(far, np.abs(z - x - np.median(z - x)), -1).argmax())
    return worst, float(distance[worst])


def outlying_aucs(design: ToxicityDesign, data: TrialData) -> dict[int, str]:
    """By row, how far out each is."""
    rows, found = data.measured.nonzero()[0], dict[int, str]()
    while len(rows) >= 3 and len(found) < NAMED_AT_MOST:
        if not (outlier := _worst_outlier(np.log(design.doses)[data.index[rows]], np.log(data.auc[rows]))):
            break
        worst, distance = outlier
        found[int(rows[worst])] = (
            f"{math.exp(min(abs(distance), 50)):,.1f} times too {'high' if distance > 0 else 'low'}"
        )
        rows = np.delete(rows, worst)
    return found


def about_outliers(design: ToxicityDesign, data: TrialData, subjects: list[str]) -> Iterator[str]:
    if names := [f"{subjects[row]} ({fold})" for row, fold in outlying_aucs(design, data).items()]:
        what = f"A{design.words.a[1:]}"
        yield f"{what} lies far from the line through the other patients: {listed(names)}. Check value and unit."
