"""A trial's patients as arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from dosestep.arrays import Array, Indices, Mask
from dosestep.dosing.engine.likelihood_terms import Terms
from dosestep.dosing.ladder.outcomes import Outcomes, Timing


@dataclass
class TrialData(Outcomes):
    """An unknown AUC is NaN. `weight` is that of each patient without an outcome, and 0 for the others."""

    auc: Array
    weight: Array | None = None

    @property
    def measured(self) -> Mask:
        return ~np.isnan(self.auc)

    def with_cohort(self, level: int, dlt: Array | Mask, auc: Array) -> Self:
        """The same data with one more cohort at the end, whose outcomes are all known."""
        none = np.zeros(len(dlt), dtype=bool)
        added = (np.full(len(dlt), level - 1), dlt, none, auc)
        index, dlts, pending, aucs = map(np.append, (self.index, self.dlt, self.pending, self.auc), added)
        timing = None
        if self.timing:
            days = np.nanmax(self.timing.dosed, initial=0) + 1 + np.arange(len(dlt))
            timing = Timing(*map(np.append, self.timing, (days, none, none)))
        weight = None if self.weight is None else np.append(self.weight, none)
        return type(self)(
            self.levels, index, dlts, pending, aucs, weight, timing=timing, with_grade_2=self.with_grade_2
        )

    @property
    def partly_followed(self) -> Indices:
        return np.empty(0, np.int64) if self.weight is None else self.weight.nonzero()[0]

    @property
    def informed(self) -> bool:
        return super().informed or bool(len(self.partly_followed))

    def weights_of(self, subjects: Iterable[str]) -> dict[str, float]:
        """Of those who count by their follow-up so far."""
        weights = () if self.weight is None else zip(subjects, self.weight.tolist(), strict=True)
        return {subject: weight for subject, weight in weights if weight}

    def _and_the_partly_followed(self, known: Terms, places: Indices) -> Terms:
        if self.weight is None or not len(rows := self.partly_followed):
            return known
        ones = np.ones(len(rows))
        return Terms._make(map(np.concatenate, zip(known, (places[rows], -ones, ones, self.weight[rows]), strict=True)))

    def by_level(self) -> Terms:
        return self._and_the_partly_followed(Terms.of_counts(self.dlts, self.evaluated), self.index)

    def by_patient(self) -> Terms:
        rows = self.known.nonzero()[0]
        sign = 2.0 * self.dlt[rows] - 1.0
        known = Terms(rows, sign, ones := abs(sign), ones)
        return known if self.weight is None else self._and_the_partly_followed(known, np.arange(len(self.index)))
