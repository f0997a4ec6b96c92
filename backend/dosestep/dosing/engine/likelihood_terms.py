"""The terms of a likelihood of DLTs."""

from typing import NamedTuple, Self

import numpy as np

from dosestep.arrays import Array, Indices, Mask


class Terms(NamedTuple):
    """Each stands for so many `patients` at one `place`, a level or a row, with a DLT (`sign` 1) or none (-1).

    One who is still being followed has a `weight` w under 1, and gives 1 - w F in place of 1 - F.
    """

    place: Indices
    sign: Array
    patients: Array
    weight: Array

    @classmethod
    def of_counts(cls, events: Array, totals: Array) -> Self:
        both = np.concatenate([events, totals - events])
        kept = both.nonzero()[0]
        return cls(kept % len(events), np.where(kept < len(events), 1.0, -1.0), both[kept], np.ones(len(kept)))

    def among(self, kept: Mask) -> "Terms":
        return Terms(self.place[kept], self.sign[kept], self.patients[kept], self.weight[kept])

    def log_likelihood(self, log_p: Array) -> Array:
        """From the log probability of each term's own outcome, as [value, term]."""
        if np.count_nonzero(partial := self.weight < 1):
            log_p = log_p.copy()
            log_p[:, partial] = np.log1p(self.weight[partial] * np.expm1(log_p[:, partial]))
        return log_p @ self.patients
