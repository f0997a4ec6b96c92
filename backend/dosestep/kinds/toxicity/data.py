"""A trial's patients as arrays."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from dosestep.arrays import Array, Mask
from dosestep.dosing.outcomes import Outcomes
from dosestep.kinds.toxicity.patient import ToxicityPatient


@dataclass
class TrialData(Outcomes):
    """An unknown AUC is NaN."""

    auc: Array
    measured: Mask = field(init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.measured = ~np.isnan(self.auc)

    @classmethod
    def of(cls, levels: int, patients: Iterable[ToxicityPatient]) -> Self:
        rows = np.array([(p.dose_level - 1, p.dlt, p.pending, p.auc) for p in patients], dtype=float).reshape(-1, 4)
        return cls(levels, rows[:, 0].astype(np.int64), rows[:, 1].copy(), rows[:, 2] == 1, rows[:, 3].copy())

    def with_cohort(self, level: int, dlt: Array | Mask, auc: Array) -> Self:
        """These patients' outcomes are all known."""
        added = (np.full(len(dlt), level - 1), dlt, np.zeros(len(dlt), dtype=bool), auc)
        columns = map(np.concatenate, zip((self.index, self.dlt, self.pending, self.auc), added, strict=True))
        return type(self)(self.levels, *columns)
