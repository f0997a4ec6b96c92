# mypy: disable-error-code="misc"
"""3+3, read from the counts alone, so that the order of entry cannot matter."""

from collections.abc import Iterator
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field, StrictBool

from dosestep.dosing.escalation import level_reached
from dosestep.dosing.fields import Probability
from dosestep.dosing.guards import barred_from
from dosestep.dosing.verdicts import Decision, Verdict, lowest_cap
from dosestep.dosing.wording import Table, count
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design_parts import StepLimit
from dosestep.kinds.toxicity.rules import without_a_model
from dosestep.kinds.toxicity.tables.design import TableDesign

COHORT, EXPANDED, FAILING = 3, 6, 2


def outcomes_needed(dlts: float) -> int:
    return EXPANDED if dlts else COHORT


def _passed(data: TrialData, level: int) -> bool:
    dlts, pending = data.dlts[level - 1], data.per_level(data.pending)[level - 1]
    return bool(dlts < FAILING and data.evaluated[level - 1] >= outcomes_needed(dlts) and not pending)


class ThreePlusThreeDesign(TableDesign):
    label = "3+3"
    summary = "Cohorts of three: escalate after no DLT, add three after one, and go back after two. It needs no AUC."
    when_to_use = "When the protocol has it, as most do. It uses few patients, and often names a dose below the MTD."
    suggested = True
    limit_name = "reference"

    model: Literal["3+3"]
    target: Probability = Field(
        0.25,
        title="Reference DLT probability",
        description="It moves no dose. Figures, backfill and simulations compare rates with it.",
    )
    six_at_mtd: StrictBool = Field(
        True, title="Six at the MTD", description="After a level fails, the one below needs six outcomes to be named."
    )

    cohort_size: ClassVar[int] = COHORT
    start_up_cohort_size: ClassVar[None] = None
    no_skipping: ClassVar[bool] = True
    wait_for_cohort: ClassVar[bool] = True
    partial_follow_up: ClassVar[Literal["ignore"]] = "ignore"
    min_follow_up_days: ClassVar[None] = None
    observed_stop: ClassVar[None] = None
    observed_bar: ClassVar[None] = None
    hold_above_target: ClassVar[bool] = False
    wait_for_pending: ClassVar[bool] = False
    exclusion_probability: ClassVar[None] = None
    hold_after_dlt: ClassVar[bool] = False
    max_step_levels: ClassVar[None] = None
    max_step_ratio: ClassVar[None] = None
    step_limits: ClassVar[list[StepLimit]] = []
    step_from: ClassVar[Literal["last"]] = "last"
    patients_at_mtd: ClassVar[None] = None

    @property
    def largest_size(self) -> int:
        return self.max_patients or EXPANDED * len(self.doses)

    def excluded(self, data: TrialData) -> Iterator[Verdict]:
        if len(failed := (data.dlts >= FAILING).nonzero()[0]):
            level = int(failed[0]) + 1
            text = f"With {self.name_counts(data, level)}, {barred_from(self, level)}."
            yield Verdict("two_dlts", level - 1, text, float(data.dlts[level - 1]), FAILING)

    def _level_at_hand(self, data: TrialData) -> int:
        """A DLT further down, such as one reported late, calls the trial back until six outcomes answer it."""
        unanswered = (data.dlts > 0) & (data.dlts + data.tolerated_from < EXPANDED)
        return min(level_reached(self, data), self.highest_left(data), *(unanswered.nonzero()[0] + 1).tolist())

    def next_step(self, data: TrialData, verdicts: list[Verdict]) -> Decision:
        level, top = self._level_at_hand(data), self.highest_left(data)
        binding = [v for v in verdicts if v.rule == "two_dlts" and v.cap == level]
        reasons = [verdict.text for verdict in binding]
        if level < top and _passed(data, level):
            reasons.append(f"With {self.name_counts(data, level)}, that level is passed.")
            level = lowest_cap(verdicts, level + 1)
        known, pending = int(data.evaluated[level - 1]), int(data.per_level(data.pending)[level - 1])
        needed = EXPANDED if self.six_at_mtd and level == top < data.levels else outcomes_needed(data.dlts[level - 1])
        if level == top and known >= needed and not pending:
            which = "the top level" if top == data.levels else "the highest that has not failed"
            reasons.append(f"With {self.name_counts(data, level)}, that level is passed, and it is {which}.")
            return Decision("complete", level, level, reasons, verdicts, binding, "closed")
        so_far = f"It has {count(data.dlts[level - 1], 'DLT')} in {known}." if known else "It has none yet."
        reasons.append(f"Level {self.level_name(level)} needs {max(needed, known + pending)} outcomes. {so_far}")
        decision = Decision("dose", level, level, reasons, verdicts, binding)
        if pending and (known + pending >= needed or (known + pending) % COHORT == 0):
            text = f"Its cohort is fully enrolled, with {count(pending, 'outcome')} still pending."
            return decision.bound_by(Verdict("wait_for_cohort", None, text))._replace(enrolment="wait")
        return decision

    def mtd(self, data: TrialData, verdicts: list[Verdict]) -> tuple[int | None, str]:
        passed = [level for level in range(1, self._level_at_hand(data) + 1) if _passed(data, level)]
        if not passed:
            return None, "no level has been passed."
        return passed[-1], f"Level {self.level_name(passed[-1])} is the highest that has been passed."

    def _after(self, patients: int, dlts: int, *, above_failed: bool) -> str:
        """The decision itself, asked about the middle one of three levels."""
        rows = [(0, 0)] * COHORT + [(1, n < dlts) for n in range(patients)] + [(2, 1)] * FAILING * above_failed
        index, dlt = np.array(rows).T
        data = TrialData(3, index, dlt.astype(float), np.zeros(len(rows), dtype=bool), np.full(len(rows), np.nan))
        ladder = {"doses": [1.0, 2.0, 3.0], "dose_labels": None, "start_level": 1, "max_patients": None}
        design = self.model_copy(update=ladder)
        decision = design.decide(data, without_a_model(design, data))
        if decision.level == 2:
            return "Name it the MTD" if decision.action == "complete" else "Treat three more here"
        return "Escalate" if decision.level == 3 else "It fails: go down"

    def decision_tables(self) -> list[Table]:
        rows = [
            [
                f"{dlts}{' or more' * (dlts == FAILING)} in {patients}",
                *(self._after(patients, dlts, above_failed=failed) for failed in (False, True)),
            ]
            for patients in (COHORT, EXPANDED)
            for dlts in range(FAILING + 1)
        ]
        notes = [
            "A level that fails is barred for good, with all above it. If that is the lowest, the trial stops.",
            "Passing the top level completes the trial there.",
            "No level is skipped, and enrolment waits while a full cohort has an outcome pending.",
        ]
        return [
            Table(
                "Decision table", "", [["DLTs at the level", "Decision", "If the level above has failed"], *rows], notes
            )
        ]
