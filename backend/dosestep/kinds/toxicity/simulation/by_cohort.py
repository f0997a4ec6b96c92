"""Simulated trials without a calendar. All take each cohort together, as the rows of a few arrays."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from dosestep.arrays import Indices
from dosestep.dosing.rules.verdicts import Decision, Verdict
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import Fitted, ToxicityDesign
from dosestep.kinds.toxicity.rules.without_a_model import without_a_model
from dosestep.kinds.toxicity.simulation.in_step import decide_together
from dosestep.kinds.toxicity.simulation.patients import VirtualPatients
from dosestep.kinds.toxicity.simulation.trial import Step, ToxicityTrial, ended, last_step

MOST_REMEMBERED = 30_000
State = bytes  # The counts, and the last cohort if a rule reads it.


class _Records:
    """[trial, patient], of which each trial has filled the first `treated`."""

    def __init__(self, design: ToxicityDesign, patients: VirtualPatients) -> None:
        self.design, self.patients = design, patients
        self.outcomes = patients.dlts(design.doses).reshape(-1, patients.size, len(design.doses))
        trials, size, levels = self.outcomes.shape
        self.index, self.dlt = np.zeros((trials, size), np.int64), np.zeros((trials, size))
        self.auc, self.pending = np.full((trials, size), np.nan), np.zeros(size, bool)
        self.treated, self.graded = np.zeros((2, trials), np.int64)
        self.counts = np.zeros((trials, 2 * levels), np.int16)

    def so_far(self, trial: int) -> TrialData:
        n = self.treated.item(trial)
        known = self.index[trial, :n], self.dlt[trial, :n], self.pending[:n], self.auc[trial, :n]
        return TrialData(len(self.design.doses), *known, with_grade_2=self.graded.item(trial))

    def states(self, trials: Indices) -> list[State]:
        columns: list[ArrayLike] = [self.counts[trials], self.graded[trials]]
        if self.design.reads_the_last_cohort:
            places = self.treated[trials, None] - np.arange(1, min(self.design.cohort_size, self.patients.size) + 1)
            last, filled = (trials[:, None], places), places >= 0
            index = self.index[last]
            dlts = (self.dlt[last] * filled).sum(axis=1) * self.design.hold_after_dlt
            columns += [index[:, 0], dlts, ((index == index[:, :1]) & filled).sum(axis=1)]
        table = np.ascontiguousarray(np.column_stack(columns), np.int16)
        states: list[State] = table.view(f"V{table[0].nbytes}").ravel().tolist()
        return states

    def treat(self, trials: Indices, levels: Indices) -> None:
        """One more patient in each."""
        design, places = self.design, self.treated[trials]
        toxic = self.outcomes[trials, places, levels - 1]
        self.index[trials, places], self.dlt[trials, places] = levels - 1, toxic
        self.counts[trials, 2 * levels - 1 - toxic] += 1
        self.treated[trials] += 1
        rows = trials * self.patients.size + places
        if enough := design.start_up_until_grade_2:
            self.graded[trials] += self.patients.with_grade_2(rows, levels) & (self.graded[trials] < enough)
        if design.uses_auc:
            given = zip(rows.tolist(), levels.tolist(), strict=True)
            aucs = [self.patients.auc(design, row, design.doses[level - 1]) or math.nan for row, level in given]
            self.auc[trials, places] = aucs

    def results(self, last_steps: dict[int, Step]) -> list[ToxicityTrial]:
        levels, dlts = (self.index + 1).tolist(), self.dlt.astype(int).tolist()
        rates = self.outcomes.sum(axis=1) / self.patients.size
        return [
            ended(self.design, rates[i], last_steps[i], levels[i][:n], dlts[i][:n], self.auc[i, :n])
            for i, n in enumerate(self.treated.tolist())
        ]


@lru_cache(maxsize=2)
def _remembered(design: str) -> tuple[dict[State, Step], dict[State, list[Verdict]]]:
    return {}, {}


def _step(fit: Fitted, decision: Decision) -> Step:
    if decision.action == "dose":
        cohort = fit.design.cohort_size_after(fit.data)
        return Step(decision.level, min(cohort, decision.slots or cohort), [])
    return last_step(decision, fit)


def _next_steps(design: ToxicityDesign, records: _Records, trials: Indices) -> list[Step]:
    """Many trials come to the same state. Without exposure the whole step is then the same; with it, the guards are."""
    steps, guards = _remembered(design.model_dump_json())
    states = records.states(trials)
    if design.uses_auc and records.treated.any():  # Before the first patient there is none.
        questions = []
        for state, data in zip(states, map(records.so_far, trials.tolist()), strict=True):
            if (verdicts := guards.get(state)) is None:
                verdicts = guards[state] = without_a_model(design, data)
            questions.append((data, verdicts))
        found = [_step(*answer) for answer in decide_together(design, questions)]
    else:
        one_in_each = dict(zip(states, trials.tolist(), strict=True))
        new = {state: records.so_far(trial) for state, trial in one_in_each.items() if state not in steps}
        answers = decide_together(design, [(data, without_a_model(design, data)) for data in new.values()])
        steps.update(zip(new, (_step(*answer) for answer in answers), strict=True))
        found = [steps[state] for state in states]
    if len(steps) + len(guards) > MOST_REMEMBERED:
        _remembered.cache_clear()
    return found


def cohort_by_cohort(design: ToxicityDesign, patients: VirtualPatients) -> list[ToxicityTrial]:
    records = _Records(design, patients)
    going = np.arange(len(records.treated))
    last_steps: dict[int, Step] = {}
    while len(going):
        steps = _next_steps(design, records, going)
        levels, sizes = np.array([step.level or 0 for step in steps]), np.array([step.size for step in steps])
        over = (levels == 0) | (sizes == 0)
        last_steps |= {going.item(place): steps[place] for place in over.nonzero()[0].tolist()}
        going, levels, sizes = going[~over], levels[~over], sizes[~over]
        sizes = np.minimum(sizes, patients.size - records.treated[going])
        for place in range(sizes.max(initial=0)):
            records.treat(going[sizes > place], levels[sizes > place])
    return records.results(last_steps)
