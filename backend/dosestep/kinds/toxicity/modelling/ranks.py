"""PKRANK's curve: a probit that is straight in the ranks of the doses."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from dosestep.arrays import Array

LOG_B_REACH = (-9.0, 5.0)  # Beyond these the curve is a level line or a step already.
NEARLY_ALL = 1 - 1e-9


def distance(rank: Any, mtd: Any, low: Any, high: Any, ops: Any = np) -> Any:
    """How many ranks a dose lies above the MTD. `ops` is NumPy or PyTensor.

    The MTD's prior ends one rank beyond `low` and `high`, and widening it would move the prior at every dose. So for a
    dose added out there, that last rank stands for all the rest: an MTD a share y into it shortens the steps beyond
    the ladder by that share. Above such an MTD they are whole again, so that a higher dose never looks too safe.
    """
    below, above = ops.maximum(low - rank, 0), ops.maximum(rank - high, 0)
    under, over = ops.maximum(low - mtd, 0), ops.minimum(ops.maximum(mtd - high, 0), NEARLY_ALL)
    return rank - mtd + below * under - over * ops.minimum(above, over / (1 - over))


class RankCurve(NamedTuple):
    """`low` and `high` are the ends of the ladder that was first ranked."""

    ranks: tuple[float, ...]
    low: float
    high: float
    target: float

    @property
    def bounds(self) -> tuple[float, float]:
        """Of the MTD's uniform prior."""
        return self.low - 1, self.high + 1

    @property
    def extended(self) -> bool:
        return self.ranks[0] < self.low or self.ranks[-1] > self.high

    def mtd_at(self, rank: float) -> float:
        """The value of `mtd_rank` that gives this rank the target risk."""
        within = min(max(rank, self.low), self.high)
        return within + (rank - within) / (1 + abs(rank - within))

    def probits(self, mtd: Any, log_b: Any) -> Array:
        ranks = np.array(self.ranks)
        steps = distance(ranks, mtd, self.low, self.high) if self.extended else ranks - mtd
        return np.asarray(ndtri(self.target) + np.exp(np.minimum(log_b, LOG_B_REACH[1])) * steps)

    def toxicity(self, mtd: Any, log_b: Any) -> Array:
        return np.asarray(ndtr(self.probits(mtd, log_b)))


def between_neighbours(ranks: Sequence[float], doses: Sequence[float], wanted: Sequence[float]) -> list[float]:
    """Ranks for other doses: straight in log dose, and beyond the ends at the ladder's mean slope.

    The last gap alone may be tiny, and would put a new top dose many ranks out. A dose that has a rank keeps it.
    """
    x, new, known = np.log(doses), np.log(wanted), dict(zip(doses, ranks, strict=True))
    slope = (ranks[-1] - ranks[0]) / (x[-1] - x[0])
    found = (np.interp(new, x, ranks) + slope * (new - new.clip(x[0], x[-1]))).tolist()
    for digits in range(2, 16):
        values = [known.get(dose, round(rank, digits)) for dose, rank in zip(wanted, found, strict=True)]
        if (np.diff(values) > 0).all():
            break
    return values
