"""One simulated trial, with the posteriors and the rules of a live one."""

from typing import Any

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from dosestep.arrays import Mask
from dosestep.dosing.estimates import Estimates
from dosestep.dosing.quadrature.axis import NotSettledError
from dosestep.dosing.verdicts import Decision
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.decision import decide, nearest_level
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.simulation.patients import VirtualPatients
from dosestep.simulation.contract import SimulatedTrial


class ToxicityTrial(SimulatedTrial):
    selected: int | None = Field(description="The level named as the MTD; null after a stop.")
    benchmark: int = Field(description="The choice with every patient's outcome known at every dose.")
    without_auc: int = Field(description="Patients whose samples gave no AUC.")
    levels: list[int]
    dlts: list[int]
    p_tox: list[float] = Field(description="The last estimates.")
    # In calendar time only.
    duration_days: int | None = Field(None, description="From the first dose to the end.")
    turned_away: int | None = None
    dosed_on_day: list[int] | None = None
    without_outcome: list[int] | None = Field(None, description="The patients, from 1, who left or were still pending.")

    @model_serializer(mode="wrap")
    def _without_an_unused_calendar(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: value for name, value in serialize(self).items() if value is not None or name == "selected"}


def judge(design: ToxicityDesign, data: TrialData) -> tuple[Estimates, Decision]:
    try:
        estimates = design.estimates(design.exact(data), data, glance=True)
    except NotSettledError as error:
        raise InputError.at("priors", f"after {len(data.index)} simulated patients, {error}") from None
    return estimates, decide(design, data, estimates)


def ended(
    design: ToxicityDesign, outcomes: Mask, data: TrialData, estimates: Estimates, decision: Decision
) -> ToxicityTrial:
    """`outcomes` are those of the sample size's patients at every dose."""
    return ToxicityTrial(
        selected=decision.level,
        benchmark=nearest_level(outcomes.mean(axis=0), design.target),
        without_auc=int((~data.measured).sum()) if design.uses_auc else 0,
        levels=(data.index + 1).tolist(),
        dlts=(data.dlt == 1).astype(int).tolist(),
        p_tox=estimates.point(design.curves()[0]).round(5).tolist(),
    )


def run_trial(design: ToxicityDesign, patients: VirtualPatients) -> ToxicityTrial:
    outcomes = patients.dlts(design.doses)
    size, treated = len(outcomes), 0
    index, auc, dlt = np.zeros(size, dtype=np.int64), np.full(size, np.nan), np.zeros(size)
    pending = np.zeros(size, dtype=bool)
    while True:
        data = TrialData(len(design.doses), index[:treated], dlt[:treated], pending[:treated], auc[:treated])
        estimates, decision = judge(design, data)
        if decision.action != "dose" or decision.level is None:
            return ended(design, outcomes, data, estimates, decision)
        for patient in range(treated, treated := min(treated + design.cohort_size_after(data), size)):
            index[patient], dlt[patient] = decision.level - 1, outcomes[patient, decision.level - 1]
            if design.uses_auc:
                auc[patient] = patients.auc(design, patient, design.doses[decision.level - 1]) or np.nan
