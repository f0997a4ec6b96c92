"""BOIN (Liu and Yuan 2015), also with partial follow-up (Yuan et al. 2018)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field, StrictBool

from dosestep.arrays import Indices
from dosestep.dosing.contract.design import SAFETY_RULES
from dosestep.dosing.ladder.outcomes import Outcomes
from dosestep.dosing.ladder.slot_limit import SlotLimit
from dosestep.dosing.rules.verdicts import Verdict
from dosestep.dosing.wording import Table, count, percent
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.tables.interval import DOWN, MOVES, STAY, UP, IntervalDesign, Reading

# Times the target: the rates that count as plainly too low and too high.
TOO_LOW, TOO_HIGH = 0.6, 1.4
MOST_PRINTED = 15


def _between(low: float, high: float) -> float:
    """The observed rate at which the two are equally likely."""
    return math.log((1 - low) / (1 - high)) / math.log(high * (1 - low) / (low * (1 - high)))


class WithPending(NamedTuple):
    """With a `threshold`, the move needs the pending patients' summed follow-up to reach it (up) or keep to it."""

    move: int
    threshold: float | None = None
    waits: bool = False

    def given(self, follow_up: float) -> int:
        return self.move if self.threshold is None or self.move * (follow_up - self.threshold) >= 0 else STAY

    def named(self, pending: int) -> str:
        if self.waits:
            return "Stay, and suspend enrolment"
        if self.given(0) == self.given(pending):
            return MOVES[self.given(0)].capitalize()
        return f"{MOVES[self.move].capitalize()} if S {'≥' if self.move == UP else '≤'} {self.threshold:.2f}, else stay"


class BoinDesign(IntervalDesign):
    label = "BOIN"
    summary = "Compares the DLT rate at the current dose with two fixed boundaries. It needs no model and no PK."
    when_to_use = "The usual step up from 3+3: as easy to follow, for any target, and it finds the MTD more often."
    suggested = True
    rank = 1

    model: Literal["boin"]
    stay_on_1_of_3: StrictBool = Field(
        False,
        title="Stay on 1 DLT in 3",
        description="As 3+3 does, where the boundaries would move the dose.",
        json_schema_extra={"section": SAFETY_RULES},
    )

    @property
    def lambdas(self) -> tuple[float, float]:
        return _between(TOO_LOW * self.target, self.target), _between(self.target, TOO_HIGH * self.target)

    def move(self, patients: int, dlts: int) -> int:
        if self.stay_on_1_of_3 and (dlts, patients) == (1, 3):
            return STAY
        low, high = self.lambdas
        return UP if dlts / patients <= low else DOWN if dlts / patients > high else STAY

    def name_rule(self) -> str:
        low, high = map(percent, self.lambdas)
        rule = f"Escalate if the DLT rate at the current level is at most {low}, and de-escalate if it exceeds {high}"
        return rule + ", except with 1 DLT in 3" * self.stay_on_1_of_3 + "."

    def with_pending(self, patients: int, dlts: int, pending: int, size: int, *, lowest: bool = False) -> WithPending:
        """`patients` includes the pending, and `size` is a cohort's. At the `lowest` level there is no way down."""
        if not pending and patients >= size:
            return WithPending(self.move(patients, dlts))
        low, high = self.lambdas
        spared = self.stay_on_1_of_3 and (dlts, max(patients, size)) == (1, 3)
        if dlts >= high * max(patients, size) and not spared and not lowest:
            return WithPending(DOWN)
        if patients < size:
            return WithPending(STAY)
        if pending > patients / 2:
            return WithPending(STAY, waits=True)
        rate = (dlts + self.target / 2) / (patients - pending + 1)
        move, boundary = (UP, low) if dlts / patients < self.target else (DOWN, high)
        if spared and move == UP:
            return WithPending(STAY)
        return WithPending(move, pending - (patients * boundary - dlts) * (1 - rate) / rate)

    def excluded(self, data: TrialData) -> Iterator[Verdict]:
        if self.partial_follow_up == "ignore" or not data.pending_count:
            return super().excluded(data)
        counted = replace(data, dlt=np.where(data.pending, 0.0, data.dlt))
        return (v._replace(text=f"{v.text} Pending patients count as free of DLT.") for v in super().excluded(counted))

    def in_turn(self, data: TrialData) -> Indices:
        return data.in_turn(data.known if self.partial_follow_up == "ignore" else np.ones_like(data.known))

    def _suspension(self, outcomes: Outcomes, level: int, slots: int) -> SlotLimit:
        text = f"More than half of those at level {self.level_name(level)} have no outcome yet."
        return SlotLimit("wait_for_cohort", slots, text, outcomes.pending_at(level))

    def cohort_limits(self, outcomes: Outcomes, level: int) -> Iterator[SlotLimit]:
        """No more slots than the table would fill before it suspends enrolment."""
        yield from super().cohort_limits(outcomes, level)
        if self.partial_follow_up != "ignore" and self.max_pending:
            known, pending = int(outcomes.evaluated[level - 1]), int(outcomes.pending_at(level).sum())
            yield self._suspension(outcomes, level, max(self.cohort_size_after(outcomes) - known, known + 1) - pending)

    def reading(self, data: TrialData) -> Reading | None:
        if self.partial_follow_up == "ignore" or not len(data.index):
            return super().reading(data)
        place = int(data.index[self.in_turn(data)[-1]])
        waiting = data.pending & (data.index == place)
        pending, follow_up = int(waiting.sum()), 0.0 if data.weight is None else float(data.weight[waiting].sum())
        patients, dlts = int(data.evaluated[place]) + pending, int(data.dlts[place])
        rule = self.with_pending(patients, dlts, pending, self.cohort_size_after(data), lowest=not place)
        move = rule.given(follow_up)
        text = f"With {self.name_counts(data, place + 1)}" + f" and {pending} more pending" * bool(pending)
        text += f", the table says {MOVES[move]}."
        if rule.given(0) != rule.given(pending):
            text += f" Their follow-up sums to {follow_up:.2f} windows; its boundary is {rule.threshold:.2f}."
        return Reading(place + 1, move, text, self._suspension(data, place + 1, 0) if rule.waits else None)

    def _pending_rows(self, patients: int) -> Iterator[list[str]]:
        eliminating = self.fewest_to_bar(patients, self.exclusion_probability)
        for dlts in range(patients + 1):
            if dlts == eliminating:
                yield [str(patients), f"{dlts} or more", "Any", "Eliminate"]
                return
            names = {
                c: self.with_pending(patients, dlts, c, self.cohort_size).named(c) for c in range(patients - dlts + 1)
            }
            for name, alike in groupby(names, names.get):
                first, *others = alike
                yield [str(patients), str(dlts), f"{first} to {others[-1]}" if others else str(first), name or ""]

    def decision_tables(self) -> list[Table]:
        if self.partial_follow_up == "ignore":
            return super().decision_tables()
        sizes = range(self.cohort_size, min(self.max_patients or MOST_PRINTED, MOST_PRINTED) + 1, self.cohort_size)
        rows = [row for patients in sizes for row in self._pending_rows(patients)]
        lead = "S is the follow-up of the pending patients, summed, in DLT windows."
        notes = [
            f"Until a level has {count(self.cohort_size, 'patient')}, the dose stays unless its DLTs would "
            "de-escalate a whole cohort.",
            "Counts that are not listed follow the same formulas.",
        ]
        heading = ["Patients at the current level", "DLTs", "Pending", "Decision"]
        return [*super().decision_tables(), Table("With outcomes pending", lead, [heading, *rows], notes)]
