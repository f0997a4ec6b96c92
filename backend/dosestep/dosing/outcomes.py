"""The counts by level that the rules read. They never read the last row: real trials are entered out of order."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import betainc

from dosestep.arrays import Array, Indices, Mask


@dataclass
class Outcomes:
    """A patient a row, in enrolment order. `index` is the dose level less one; `dlt` is NaN without an outcome."""

    levels: int
    index: Indices
    dlt: Array
    pending: Mask
    known: Mask = field(init=False)
    evaluated: Array = field(init=False)
    dlts: Array = field(init=False)

    def __post_init__(self) -> None:
        self.known = ~np.isnan(self.dlt)
        self.evaluated, self.dlts = self.per_level(self.known), self.per_level(self.dlt == 1)

    def per_level(self, values: Array | Mask) -> Array:
        return np.bincount(self.index, weights=values, minlength=self.levels).astype(float, copy=False)

    @property
    def tolerated_from(self) -> Array:
        """Patients free of DLT at each level or above it."""
        return (self.evaluated - self.dlts)[::-1].cumsum()[::-1]

    @property
    def current_level(self) -> int | None:
        """That of the last patient with an outcome."""
        return int(self.index[self.known][-1]) + 1 if self.known.any() else None

    def highest_tried(self, at_most: int | None = None) -> int:
        """Of the levels with a known outcome; 0 if there is none."""
        tried = self.evaluated[:at_most].nonzero()[0]
        return int(tried[-1]) + 1 if len(tried) else 0

    def chance_above(self, limit: float) -> Array:
        """P(toxicity > limit) at each level from its outcomes alone, under a Beta(1, 1) prior."""
        return np.asarray(betainc(1 + self.evaluated - self.dlts, 1 + self.dlts, 1 - limit))
