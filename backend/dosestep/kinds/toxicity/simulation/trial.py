"""What is kept of a simulated trial."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from dosestep.arrays import Array
from dosestep.dosing.rules.verdicts import Decision
from dosestep.kinds.toxicity.design.base import Fitted, ToxicityDesign
from dosestep.kinds.toxicity.modelling.choice import nearest_level
from dosestep.simulation.contract import SimulatedTrial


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
    design: ToxicityDesign, rates: Array, last: Step, levels: list[int], dlts: list[int], aucs: Iterable[float]
) -> ToxicityTrial:
    """`rates` are the DLT rates of the sample size's patients at every dose."""
    return ToxicityTrial(
        selected=last.level,
        benchmark=nearest_level(rates, design.target),
        without_auc=sum(map(math.isnan, aucs)) if design.uses_auc else 0,
        levels=levels,
        dlts=dlts,
        p_tox=last.p_tox,
    )
