"""A trial's patients as arrays."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from dosestep.arrays import Array, Indices, Mask
from dosestep.dosing.toxicity.patient import ToxicityPatient


@dataclass
class TrialData:
    """In enrolment order. `index` is the dose level less one; an unknown AUC or DLT is NaN."""

    levels: int
    index: Indices
    auc: Array
    dlt: Array
    known: Mask = field(init=False)
    measured: Mask = field(init=False)
    evaluated: Array = field(init=False)
    dlts: Array = field(init=False)

    def __post_init__(self) -> None:
        self.known, self.measured = ~np.isnan(self.dlt), ~np.isnan(self.auc)
        self.evaluated, self.dlts = self.per_level(self.known), self.per_level(self.dlt == 1)

    @classmethod
    def of(cls, levels: int, patients: Iterable[ToxicityPatient]) -> Self:
        rows = np.array([(p.dose_level - 1, p.auc, p.dlt) for p in patients], dtype=float).reshape(-1, 3)
        return cls(levels, rows[:, 0].astype(np.int64), rows[:, 1].copy(), rows[:, 2].copy())

    def per_level(self, values: Array | Mask) -> Array:
        return np.bincount(self.index, weights=values, minlength=self.levels).astype(float, copy=False)

    @property
    def last_level_with_outcome(self) -> int | None:
        """Never above the last patient's. A patient without an outcome is no base for a step up."""
        return min(int(self.index[self.known][-1]), int(self.index[-1])) + 1 if self.known.any() else None

    @property
    def last_level(self) -> int | None:
        return int(self.index[-1]) + 1 if len(self.index) else None
