"""The counts by level that the rules read. They never read the last row: real trials are entered out of order."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from dosestep.arrays import Array, Indices, Mask


@lru_cache(maxsize=4096)
def chance_above(limit: float, dlts: float, evaluated: float) -> float:
    """P(toxicity > limit) from the outcomes alone, under a Beta(1, 1) prior."""
    return float(betainc(1 + evaluated - dlts, 1 + dlts, 1 - limit))


class Timing(NamedTuple):
    """By patient. The `cleared` are pending, but followed for long enough.

    `dosed` is a day's number, NaN if unknown, and minus infinity if in doubt: such a patient is never the last.
    """

    dosed: Array
    backfill: Mask
    cleared: Mask


@dataclass
class Outcomes:
    """A patient a row, in enrolment order. `index` is the dose level less one; `dlt` is NaN without an outcome."""

    levels: int
    index: Indices
    dlt: Array
    pending: Mask
    timing: Timing | None = field(default=None, kw_only=True)
    with_grade_2: int = field(default=0, kw_only=True)  # Patients with an event of grade 2 or more.
    known: Mask = field(init=False)
    evaluated: Array = field(init=False)
    dlts: Array = field(init=False)
    tolerated_from: Array = field(init=False)  # Patients free of DLT at each level or above it.
    known_count: int = field(init=False)
    pending_count: int = field(init=False)

    def __post_init__(self) -> None:
        self.known = self.dlt >= 0.0
        self.evaluated, self.dlts = self.per_level(self.known), self.per_level(self.dlt == 1.0)
        self.tolerated_from = np.add.accumulate((self.evaluated - self.dlts)[::-1])[::-1]
        self.known_count, self.pending_count = self.known.tolist().count(True), self.pending.tolist().count(True)

    def per_level(self, values: Array | Mask) -> Array:
        return np.bincount(self.index, weights=values, minlength=self.levels).astype(float, copy=False)

    @property
    def informed(self) -> bool:
        """Whether the model has learned anything of toxicity."""
        return self.known_count > 0

    def for_escalation(self) -> "Outcomes":
        """The outcomes, with patients who were followed for `min_follow_up_days` counted as free of DLT."""
        return self if self.timing is None else self._with_the_cleared or self

    @cached_property
    def _with_the_cleared(self) -> "Outcomes | None":
        if self.timing is None or not (cleared := self.timing.cleared).any():
            return None
        dlt, timing = np.where(cleared, 0.0, self.dlt), self.timing._replace(cleared=np.zeros_like(cleared))
        return Outcomes(
            self.levels, self.index, dlt, self.pending & ~cleared, timing=timing, with_grade_2=self.with_grade_2
        )

    def not_backfill(self, among: Mask) -> Mask:
        return among if self.timing is None else among & ~self.timing.backfill

    def pending_at(self, level: int) -> Mask:
        at_level: Mask = self.index == level - 1
        return self.pending & at_level

    def in_turn(self, among: Mask) -> Indices:
        """Their rows in the order of dosing if all have a date, else of enrolment. Backfill counts only if alone."""
        if self.timing is None:
            return among.nonzero()[0]
        escalating = self.not_backfill(among)
        rows = (escalating if escalating.any() else among).nonzero()[0]
        if np.isnan(days := self.timing.dosed[rows]).any():
            return rows
        # Within a day the lower level and the DLT come last, which is the cautious reading.
        return rows[np.lexsort((self.dlt[rows] == 1, -self.index[rows], days))]

    @property
    def current_level(self) -> int | None:
        """The level of the last patient with an outcome."""
        rows = self.in_turn(self.known)
        return int(self.index[rows[-1]]) + 1 if len(rows) else None

    def highest_tried(self, at_most: int | None = None) -> int:
        """The highest level with a known outcome; 0 if there is none."""
        tried = self.evaluated.tolist()[:at_most]
        while tried and not tried[-1]:
            tried.pop()
        return len(tried)

    def highest_tolerated(self, at_most: int) -> int:
        """The highest level, up to `at_most`, at which someone was free of DLT; 0 if there is none."""
        return int((np.flatnonzero((self.evaluated > self.dlts)[:at_most]) + 1).max(initial=0))

    def chance_above(self, limit: float, level: int) -> float:
        return chance_above(limit, self.dlts.item(level - 1), self.evaluated.item(level - 1))
