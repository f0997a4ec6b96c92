"""What the rules would say on data that are not the record."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from dosestep.dosing.contract.design import MAX_PATIENTS
from dosestep.dosing.contract.result import Enrolment
from dosestep.dosing.fields import Strict

Values = dict[str, Any]


class Supposition(Strict):
    edited: dict[str, Values] = Field(
        default_factory=dict,
        description="By subject, the values that would differ. This also gives a pending patient an outcome.",
        examples=[{"01-007": {"dlt": True}}],
    )
    removed: list[str] = Field(default_factory=list, description="Subjects to leave out.", examples=[[]])
    added: list[Values] = Field(
        default_factory=list,
        max_length=MAX_PATIENTS,
        description="Further patients, after those on record.",
        examples=[[{"dose_level": 2, "auc": 4.1, "dlt": False}]],
    )


class HypotheticalOutcome(BaseModel):
    action: Literal["dose", "stop", "complete"] | None = Field(description="Null if these data cannot be fitted.")
    enrolment: Enrolment
    slots: int | None = None
    barred_from: int | None = None
    dose_level: int | None
    dose: float | None
    provisional: bool
    p_stop: float | None
    estimate: str
    target_interval: tuple[float, float] | None
    doses: list[dict[str, Any]] = Field(description="As in a recommendation.")
    reasons: list[str]
    warnings: list[str]


class WhatIf(BaseModel):
    """Shaped unlike a recommendation, so that no client can read it as one."""

    hypothetical: Literal[True]
    statement: str = Field(examples=["On these hypothetical data the rules would give level 2 (34.7 mg)."])
    would: HypotheticalOutcome
