# mypy: disable-error-code="misc"
"""3+3, read from the counts. The order matters only for who were the first six of an expanded level."""

from collections.abc import Iterator
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field, StrictBool

from dosestep.dosing.contract.design import SAFETY_RULES
from dosestep.dosing.fields import Probability
from dosestep.dosing.ladder.outcomes import Outcomes
from dosestep.dosing.ladder.slot_limit import SlotLimit
from dosestep.dosing.rules.ending import with_slots
from dosestep.dosing.rules.guards import barred_from
from dosestep.dosing.rules.no_skipping import level_reached
from dosestep.dosing.rules.verdicts import Decision, Verdict, lowest_cap
from dosestep.dosing.wording import Table, count
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.options import StepLimit
from dosestep.kinds.toxicity.rules.without_a_model import without_a_model
from dosestep.kinds.toxicity.tables.design import TableDesign

COHORT, EXPANDED, FAILING = 3, 6, 2


def outcomes_needed(dlts: float) -> int:
    return EXPANDED if dlts else COHORT


def _awaited(outcomes: Outcomes, level: int) -> bool:
    """Backfill does not hold the trial up."""
    return bool(outcomes.pending_count and outcomes.not_backfill(outcomes.pending_at(level)).any())


def _filled(outcomes: Outcomes, level: int) -> bool:
    enough = outcomes.evaluated.item(level - 1) >= outcomes_needed(outcomes.dlts.item(level - 1))
    return enough and not _awaited(outcomes, level)


def _has_failed(outcomes: Outcomes, level: int) -> bool:
    """Two DLTs fail a level while it is being decided. In an expansion or in backfill, it takes a third of all."""
    if (dlts := outcomes.dlts.item(level - 1)) < FAILING:
        return False
    if COHORT * dlts >= dlts + outcomes.tolerated_from.item(level - 1):
        return True
    rows = outcomes.not_backfill(outcomes.known & (outcomes.index == level - 1)).nonzero()[0]
    toxic = outcomes.dlt[rows] == 1
    if level == outcomes.levels or (outcomes.index >= level).any():
        if outcomes.timing and not np.isnan(days := outcomes.timing.dosed[rows]).any():
            toxic = toxic[np.lexsort((~toxic, days))]  # Within a day the DLT comes first, to be cautious.
        toxic = toxic[:EXPANDED]
    return bool(toxic.sum() >= FAILING)


def _highest_left(outcomes: Outcomes) -> int:
    return next((place for place in range(outcomes.levels) if _has_failed(outcomes, place + 1)), outcomes.levels)


class ThreePlusThreeDesign(TableDesign):
    label = "3+3"
    summary = "Cohorts of three: escalate after no DLT, add three after one, and go back after two. It needs no PK."
    when_to_use = "When the protocol has it, as most do. It uses few patients, and often names a dose below the MTD."
    suggested = True
    rank = 3
    limit_name = "reference"

    model: Literal["3+3"]
    target: Probability = Field(
        0.25,
        title="Reference DLT probability",
        description="It moves no dose. Figures, backfill and simulations compare rates with it.",
    )
    six_at_mtd: StrictBool = Field(
        True,
        title="Six at the MTD",
        description="After a level fails, the one below needs six outcomes to be named.",
        json_schema_extra={"section": SAFETY_RULES},
    )

    cohort_size: ClassVar[int] = COHORT
    no_skipping: ClassVar[bool] = True
    wait_for_cohort: ClassVar[bool] = True
    partial_follow_up: ClassVar[Literal["ignore"]] = "ignore"
    min_follow_up_days: ClassVar[None] = None
    observed_stop: ClassVar[None] = None
    observed_bar: ClassVar[None] = None
    hold_above_target: ClassVar[bool] = False
    doubtful_levels: ClassVar[bool] = False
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

    def about_the_choice(self) -> Iterator[str]:
        yield "A level is passed with no DLT in three patients, or one in six. Two DLTs fail it and all above it."
        six = ", with six outcomes unless it is the top level" * self.six_at_mtd
        yield f"The MTD is the highest level passed{six}. The trial stops if the lowest level fails."

    def excluded(self, data: TrialData) -> Iterator[Verdict]:
        if (left := _highest_left(data)) == data.levels:
            yield Verdict("two_dlts", None, "No level has failed.", None, FAILING)
        else:
            text = f"With {self.name_counts(data, left + 1)}, {barred_from(self, left + 1)}."
            yield Verdict("two_dlts", left, text, float(data.dlts[left]), FAILING)

    def _titrated(self, outcomes: Outcomes, level: int) -> bool:
        """Whether a small cohort of the start is enough to pass the level."""
        size = self.start_up_cohort_size
        if not size or outcomes.dlts[level - 1] or outcomes.evaluated[level - 1] < size or _awaited(outcomes, level):
            return False
        return self.in_titration(outcomes) or outcomes.highest_tried() > level

    def _needed(self, outcomes: Outcomes, level: int) -> int:
        """The outcomes by which the level is passed, or named."""
        top = _highest_left(outcomes)
        if self.six_at_mtd and level == top < outcomes.levels:
            return EXPANDED
        if level < top and self.in_titration(outcomes):
            return self.cohort_size_after(outcomes)
        return outcomes_needed(outcomes.dlts.item(level - 1))

    def cohort_limits(self, outcomes: Outcomes, level: int) -> Iterator[SlotLimit]:
        yield from super().cohort_limits(outcomes, level)
        needed, awaited = self._needed(outcomes, level), outcomes.pending_at(level)
        slots = needed - int(outcomes.evaluated[level - 1] + outcomes.not_backfill(awaited).sum())
        text = f"Level {self.level_name(level)} has the {count(needed, 'patient')} that 3+3 asks for."
        yield SlotLimit("wait_for_cohort", slots, text, awaited)

    def _level_at_hand(self, data: TrialData) -> int:
        """A DLT further down, such as one reported late, calls the trial back until six outcomes answer it."""
        unanswered = (data.dlts > 0) & (data.dlts + data.tolerated_from < EXPANDED)
        return min(level_reached(self, data), self.highest_left(data), *(unanswered.nonzero()[0] + 1).tolist())

    def next_step(self, data: TrialData, verdicts: list[Verdict]) -> Decision:
        level, top = self._level_at_hand(data), self.highest_left(data)
        binding = [v for v in verdicts if v.rule == "two_dlts" and v.cap == level]
        reasons = [verdict.text for verdict in binding]
        if level < top and (_filled(data, level) or self._titrated(data, level)):
            reasons.append(f"With {self.name_counts(data, level)}, that level is passed.")
            level = lowest_cap(verdicts, level + 1)
        known, needed = int(data.evaluated[level - 1]), self._needed(data, level)
        if level == top and known >= needed and not data.pending_at(level).any():
            which = "the top level" if top == data.levels else "the highest that has not failed"
            reasons.append(f"With {self.name_counts(data, level)}, that level is passed, and it is {which}.")
            return Decision("complete", level, level, reasons, verdicts, binding)
        so_far = f"It has {count(data.dlts[level - 1], 'DLT')} in {known}." if known else "It has none yet."
        wanted = count(needed, "outcome") if known < needed else "the outcomes that are pending"
        reasons.append(f"Level {self.level_name(level)} needs {wanted}. {so_far}")
        return with_slots(self, data, Decision("dose", level, level, reasons, verdicts, binding))

    def mtd(self, data: TrialData, verdicts: list[Verdict]) -> tuple[int | None, str]:
        passed = [level for level in range(1, self._level_at_hand(data) + 1) if _filled(data, level)]
        if not passed:
            return None, "no level has been passed with three outcomes or more."
        return passed[-1], f"Level {self.level_name(passed[-1])} is the highest that has been passed."

    def _after(self, patients: int, dlts: int, *, above_failed: bool) -> str:
        """The decision itself, asked about the middle one of three levels."""
        rows = [(0, 0)] * COHORT + [(1, n < dlts) for n in range(patients)] + [(2, 1)] * FAILING * above_failed
        index, dlt = np.array(rows).T
        data = TrialData(3, index, dlt.astype(float), np.zeros(len(rows), dtype=bool), np.full(len(rows), np.nan))
        ladder = {"doses": [1.0, 2.0, 3.0], "dose_labels": None, "start_level": 1, "max_patients": None}
        design = self.model_copy(update=ladder | {"start_up_cohort_size": None})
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
            "DLTs in backfill, or beyond the first six of a level that was passed, fail it only at a rate of a third.",
        ]
        if size := self.start_up_cohort_size:
            ends = ", or ".join(self.ends_of_titration())
            notes.append(f"Until {ends}, a level is passed by {count(size, 'patient')} with no DLT.")
        return [
            Table(
                "Decision table", "", [["DLTs at the level", "Decision", "If the level above has failed"], *rows], notes
            )
        ]
