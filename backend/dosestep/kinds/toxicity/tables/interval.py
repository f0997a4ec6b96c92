"""BOIN and the keyboard: move one level by the current level's counts, and name the MTD by isotonic estimates."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pydantic import Field

from dosestep.arrays import Indices
from dosestep.dosing.contract.design import MAX_PATIENTS, SAFETY_RULES
from dosestep.dosing.fields import TIE, Count, Probability
from dosestep.dosing.ladder.outcomes import chance_above
from dosestep.dosing.ladder.slot_limit import SlotLimit
from dosestep.dosing.rules.ending import before_finishing, with_slots
from dosestep.dosing.rules.guards import LEAST_OUTCOMES
from dosestep.dosing.rules.verdicts import Decision, Verdict, lowest_cap
from dosestep.dosing.wording import Table, count, percent
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.tables.design import TableDesign

UP, STAY, DOWN = 1, 0, -1
MOVES = {UP: "escalate", STAY: "stay", DOWN: "de-escalate"}
HIGHEST_TARGET = 0.6
# The holds and the step limits say where the next patient may go, and nothing of a level that was tried.
BINDING_THE_MTD = ("exclusion_probability", "observed_bar", "no_skipping", "wait_for_pending")
USUAL_SIZE, MOST_PRINTED, ABREAST = 30, 60, 15


class Reading(NamedTuple):
    """What the table says at the current level."""

    level: int
    move: int
    text: str
    suspension: SlotLimit | None = None


class IntervalDesign(TableDesign):
    cohort_size: Count = Field(
        1,
        le=MAX_PATIENTS,
        title="Cohort size",
        description="Outcomes needed at a level before the next opens.",
        json_schema_extra={"proposed": 3},
    )
    exclusion_probability: Probability | None = Field(
        0.95,
        title="Eliminate toxic levels",
        description="Give up a level, and all above it, when three or more outcomes there make it this likely "
        "to be above the target: 0.95 is 95%.",
        json_schema_extra={"section": SAFETY_RULES},
    )

    def check_model(self) -> None:
        if self.target > HIGHEST_TARGET:
            raise InputError.at("target", f"must be at most {HIGHEST_TARGET} for {self.label}")

    @abstractmethod
    def move(self, patients: int, dlts: int) -> int:
        """With every outcome known."""

    @abstractmethod
    def name_rule(self) -> str:
        """What `move` does, in a sentence."""

    def about_the_choice(self) -> Iterator[str]:
        yield f"The target DLT probability is {percent(self.target)}. {self.name_rule()}"
        yield "The MTD is the tried level, of those not eliminated, whose isotonic estimate is nearest the target."

    def in_turn(self, data: TrialData) -> Indices:
        """The rows of those who could set the current level, which is that of the last."""
        return data.in_turn(data.known)

    def _mid_cohort(self, data: TrialData, level: int) -> Iterator[Verdict]:
        """Else one patient at a lower level would send the trial straight back up."""
        size = self.cohort_size_after(data)
        if (self.wait_for_cohort or self.partial_follow_up != "ignore") and size > 1:
            last = data.index[self.in_turn(data)[-size:]].tolist()
            if last.count(level - 1) < size:
                name = self.level_name(level)
                text = f"There is no escalation until the last {size} patients were all given level {name}."
                yield Verdict("wait_for_cohort", level, text)

    def reading(self, data: TrialData) -> Reading | None:
        if (level := data.current_level) is None:
            return None
        move = self.move(int(data.evaluated[level - 1]), int(data.dlts[level - 1]))
        return Reading(level, move, f"With {self.name_counts(data, level)}, the table says {MOVES[move]}.")

    def next_step(self, data: TrialData, verdicts: list[Verdict]) -> Decision:
        start = f"The design starts at level {self.level_name(self.start_level)}."
        reading = self.reading(data) or Reading(self.start_level, STAY, start)
        wanted, reasons = min(max(reading.level + reading.move, 1), data.levels), [reading.text]
        if reading.move and wanted == reading.level:
            reasons.append(f"There is no {'higher' if reading.move == UP else 'lower'} level.")
        # The table's own pace bars no dose, so a committee that signs a higher one overrules nothing.
        paced = list(self._mid_cohort(data, reading.level)) if wanted > reading.level else []
        level = lowest_cap(verdicts + paced, wanted)
        binding = [verdict for verdict in verdicts if verdict.cap == level < wanted]
        binding = binding or [verdict._replace(cap=None) for verdict in paced if level < wanted]
        verdicts = verdicts + [verdict for verdict in binding if verdict not in verdicts]
        decision = Decision("dose", level, wanted, [*reasons, *(v.text for v in binding)], verdicts, binding)
        if reading.suspension and reading.level <= self.highest_left(data):
            return with_slots(self, data, decision, reading.suspension)
        known, enough = int(data.evaluated[level - 1]), self.patients_at_mtd or math.inf
        waiting = any(verdict.rule in ("wait_for_pending", "wait_for_cohort") for verdict in binding)
        if level != reading.level or known < enough or waiting:
            return with_slots(self, data, decision)
        if waits := before_finishing(self, data, level):
            return with_slots(self, data, decision, *waits)
        text = f"The dose would stay at level {self.level_name(level)}, which has {count(known, 'known outcome')}."
        finished = Verdict("patients_at_mtd", None, f"{text} At {enough} the trial finishes.", known, enough)
        ended = self.ended(data, [*verdicts, finished], finished.text)
        return ended._replace(binding=[*ended.binding, finished])

    def mtd(self, data: TrialData, verdicts: list[Verdict]) -> tuple[int | None, str]:
        highest = lowest_cap([verdict for verdict in verdicts if verdict.rule in BINDING_THE_MTD], data.levels)
        highest = min([highest, *(level - 1 for level in self.doubtful(data))])
        rates = np.where(data.evaluated > data.dlts, self.estimates(data), np.nan)[:highest]
        if np.isnan(rates).all():
            return None, "no level that the rules still allow has been tried and tolerated."
        distance = np.abs(rates - self.target)
        nearest = (distance <= np.nanmin(distance) + TIE).nonzero()[0]
        below = nearest[rates[nearest] < self.target]
        level = int(below[-1] if len(below) else nearest[0]) + 1
        return level, (
            f"Of the levels tried and still allowed, the isotonic estimate at level {self.level_name(level)}, "
            f"{percent(rates[level - 1])}, is nearest the target of {percent(self.target)}."
        )

    def fewest_to_bar(self, patients: int, threshold: float | None) -> int | None:
        """The DLTs from which a rule on the observed counts applies."""
        if threshold is None or patients < LEAST_OUTCOMES:
            return None
        enough = np.array([chance_above(self.target, dlts, patients) for dlts in range(patients + 1)]) >= threshold
        return int(enough.argmax()) if enough.any() else None

    def boundaries(self, patients: int) -> dict[str, int | None]:
        moves = [self.move(patients, dlts) for dlts in range(patients + 1)]
        found = {
            "Escalate if DLTs ≤": max((y for y, move in enumerate(moves) if move == UP), default=None),
            "De-escalate if DLTs ≥": min((y for y, move in enumerate(moves) if move == DOWN), default=None),
            "Eliminate if DLTs ≥": self.fewest_to_bar(patients, self.exclusion_probability),
        }
        if self.observed_stop not in (None, self.exclusion_probability):
            found["Stop at the lowest level if DLTs ≥"] = self.fewest_to_bar(patients, self.observed_stop)
        return found

    def decision_tables(self) -> list[Table]:
        sizes = range(1, min(self.max_patients or USUAL_SIZE, MOST_PRINTED) + 1)
        tables = []
        for start in range(0, len(sizes), ABREAST):
            columns = {patients: self.boundaries(patients) for patients in sizes[start : start + ABREAST]}
            rows = [
                [name, *("\N{EN DASH}" if (y := column[name]) is None else str(y) for column in columns.values())]
                for name in next(iter(columns.values()))
            ]
            title = "Decision table" + ", continued" * bool(start)
            lead = "" if start else f"{self.name_rule()} Otherwise stay."
            tables.append(Table(title, lead, [["Outcomes at the current level", *map(str, columns)], *rows]))
        return [*tables[:-1], tables[-1]._replace(notes=list(self.table_notes()))]

    def table_notes(self) -> Iterator[str]:
        yield "An eliminated level is barred with all above it. If that is the lowest, the trial stops."
        yield "A move that is impossible is a stay."
        caps = {
            f"no level opens until the one below it has {count(self.cohort_size, 'known outcome')}": self.no_skipping,
            "none is given above a level whose observed rate exceeds the target": self.hold_above_target,
            "a level is barred by three or more outcomes that are all DLTs, or that make it "
            f"{percent(self.observed_bar or 0)} likely to be too toxic": self.observed_bar,
            f"a level with two DLTs or more, at a rate of {percent(self.doubtful_rate)} or more, is closed until the "
            "one below has six outcomes, or for good if nobody tolerated it": self.doubtful_levels,
            "there is no escalation until a whole cohort in a row was given the level": self.wait_for_cohort
            or self.partial_follow_up != "ignore",
            "there is no escalation while pending outcomes could put a level above the target": self.wait_for_pending,
            "there is no escalation right after a DLT": self.hold_after_dlt,
            "steps keep to the design's limits": self.max_step_levels or self.max_step_ratio or self.step_limits,
        }
        if applying := [text for text, applies in caps.items() if applies]:
            yield f"These rules cap the table's dose: {'; '.join(applying)}."
        if self.max_pending:
            yield f"Enrolment waits with {self.max_pending} pending at a level, unless more have tolerated it."
