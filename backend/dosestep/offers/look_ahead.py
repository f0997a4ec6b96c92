"""Dose pathways: what would follow each outcome of the next cohorts."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field, StrictBool

from dosestep.dosing.contract.result import Enrolment
from dosestep.dosing.fields import Count, NotAFlag, Positive, Strict


class Assumptions(Strict):
    cohorts: Count = Field(2, le=3, description="How many cohorts to look ahead.")
    cohort_size: Count | None = Field(None, le=100, description="The design's if left out.")
    first_level: Count | None = Field(None, description="The next cohort's level; else as decided or recommended.")
    aucs: list[Positive] | None = Field(None, description="A coming patient's AUC at each level; else the fitted one.")
    dlt_auc_ratio: Annotated[float, Field(ge=0.01, le=100), NotAFlag] = Field(
        1.0, description="A patient with a DLT has this many times that AUC."
    )
    aucs_awaited: StrictBool = Field(False, description="Decide on the DLTs alone, before the new AUCs arrive.")


class Branch(BaseModel):
    """What follows one cohort's outcome."""

    level: int = Field(description="The cohort's level.")
    patients: int
    dlts: int
    action: Literal["dose", "stop", "complete"]
    enrolment: Enrolment
    slots: int | None = None
    next_level: int | None
    mtd_reached: bool | None = Field(description="On completion: whether a DLT was seen at or above that level.")
    limited_by: list[str] = Field(description="The rules that stopped the trial or capped this dose.")
    branches: list["Branch"]


class LookAhead(BaseModel):
    first_level: int | None = Field(
        description="Null if the trial has ended or is full, and then there are no branches."
    )
    aucs: list[float] | None = Field(description="The AUC assumed at each level, if the model uses it.")
    measure: str | None = Field(None, description="What those values are: AUC or Cmax.")
    unit: str | None = None
    notes: list[str]
    branches: list[Branch]

    def pathways(self) -> list[list[Branch]]:
        def walk(branches: list[Branch]) -> list[list[Branch]]:
            return [[branch, *rest] for branch in branches for rest in walk(branch.branches) or [[]]]

        return walk(self.branches)
