"""One simulated trial, with the posteriors and the rules of a live one."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from dosestep.arrays import Mask
from dosestep.dosing.rules.verdicts import Decision, Verdict
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import Fitted, ToxicityDesign
from dosestep.kinds.toxicity.modelling.choice import nearest_level
from dosestep.kinds.toxicity.rules.without_a_model import without_a_model
from dosestep.kinds.toxicity.simulation.in_step import Course
from dosestep.kinds.toxicity.simulation.patients import VirtualPatients
from dosestep.simulation.contract import SimulatedTrial

MOST_REMEMBERED = 30_000
State = tuple[int, ...]  # The counts, and the last cohort if a rule reads it.


class ToxicityTrial(SimulatedTrial):
    selected: int | None = Field(description="The level named as the MTD; null after a stop.")
    benchmark: int = Field(description="The choice with every patient's outcome known at every dose.")
    without_auc: int = Field(description="Patients whose samples gave no AUC.")
    levels: list[int]
    dlts: list[int]
    p_tox: list[float | None] = Field(description="The last estimates. Without a model, null where nobody was treated.")
    # In calendar time only.
    duration_days: int | None = Field(None, description="From the first dose to the end.")
    turned_away: int | None = None
    dosed_on_day: list[int] | None = None
    without_outcome: list[int] | None = Field(None, description="The patients, from 1, who left early.")

    @model_serializer(mode="wrap")
    def _without_an_unused_calendar(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: value for name, value in serialize(self).items() if value is not None or name == "selected"}


class Step(NamedTuple):
    """The next cohort, or with a `size` of 0 the trial's answer and its last estimates."""

    level: int | None
    size: int
    p_tox: list[float | None]


def last_step(decision: Decision, fit: Fitted) -> Step:
    return Step(decision.level, 0, [None if math.isnan(p) else p for p in fit.p_tox().round(5).tolist()])


def ended(
    design: ToxicityDesign, outcomes: Mask, last: Step, levels: list[int], dlts: list[int], aucs: list[float]
) -> ToxicityTrial:
    """`outcomes` are those of the sample size's patients at every dose."""
    return ToxicityTrial(
        selected=last.level,
        benchmark=nearest_level(outcomes.sum(axis=0) / len(outcomes), design.target),
        without_auc=sum(map(math.isnan, aucs)) if design.uses_auc else 0,
        levels=levels,
        dlts=dlts,
        p_tox=last.p_tox,
    )


@lru_cache(maxsize=2)
def _remembered(design: str) -> tuple[dict[State, Step], dict[State, list[Verdict]]]:
    return {}, {}


def _step(fit: Fitted, decision: Decision) -> Step:
    if decision.action == "dose":
        cohort = fit.design.cohort_size_after(fit.data)
        return Step(decision.level, min(cohort, decision.slots or cohort), [])
    return last_step(decision, fit)


def cohort_by_cohort(design: ToxicityDesign, patients: VirtualPatients) -> Course[ToxicityTrial]:
    """Many trials come to the same state. Without exposure the whole step is then the same; with it, the guards are."""
    outcomes, (steps, guards) = patients.dlts(design.doses), _remembered(design.model_dump_json())
    toxic, counts = outcomes.astype(int).tolist(), [0] * 2 * len(design.doses)
    last = design.cohort_size if design.reads_the_last_cohort else 0
    levels: list[int] = []
    dlts: list[int] = []
    index, dlt, aucs = np.empty(len(toxic), dtype=np.int64), np.empty(len(toxic)), np.full(len(toxic), np.nan)
    pending, graded = np.zeros(len(toxic), dtype=bool), 0

    def so_far() -> TrialData:
        treated = len(levels)
        known = index[:treated], dlt[:treated], pending[:treated], aucs[:treated]
        return TrialData(len(design.doses), *known, with_grade_2=graded)

    if len(steps) + len(guards) > MOST_REMEMBERED:
        steps.clear()
        guards.clear()
    while True:
        state: State = (*counts, graded)
        if last and levels:
            state += levels[-1], sum(dlts[-last:]) * design.hold_after_dlt, levels[-last:].count(levels[-1])
        if design.uses_auc:
            data = so_far()
            known = guards.get(state) or guards.setdefault(state, without_a_model(design, data))
            step = _step(*(yield data, known))
        elif (taken := steps.get(state)) is None:
            data = so_far()
            step = steps[state] = _step(*(yield data, without_a_model(design, data)))
        else:
            step = taken
        if not step.size or not step.level:
            return ended(design, outcomes, step, levels, dlts, aucs[: len(levels)].tolist())
        for patient in range(len(levels), min(len(levels) + step.size, len(toxic))):
            levels.append(step.level)
            dlts.append(toxic[patient][step.level - 1])
            counts[2 * step.level - 1 - dlts[-1]] += 1
            index[patient], dlt[patient] = step.level - 1, dlts[-1]
            if graded < (design.start_up_until_grade_2 or 0):
                graded += patients.with_grade_2(patient, step.level)
            if design.uses_auc:
                aucs[patient] = patients.auc(design, patient, design.doses[step.level - 1]) or math.nan
