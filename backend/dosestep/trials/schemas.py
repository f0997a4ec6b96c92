"""Trials and patients as the API takes and gives them."""

from datetime import datetime
from typing import Annotated, Any, Self

from fastapi import Path
from pydantic import BaseModel, ConfigDict, Field
from typing_extensions import TypeAliasType

from dosestep.accounts.roles import Permission
from dosestep.decisions.schemas import DecisionRecord
from dosestep.dosing import contract
from dosestep.dosing.fields import Count, OptionalRemark, Remark
from dosestep.dosing.registry import read_design
from dosestep.errors import InputError
from dosestep.fitting.schemas import ResultSummary
from dosestep.trials.names import RULE, Name, Title
from dosestep.trials.states import TrialState
from dosestep.trials.tables import PatientVersion

# Named, so that the API's documentation can put each kind's own schema in their place.
Design = TypeAliasType("Design", dict[str, Any])
Result = TypeAliasType("Result", dict[str, Any])

Code = Annotated[Name, Path(description="The trial's code.", examples=["ABC-101"])]
Subject = Annotated[Name, Path(description=f"It {RULE}.", examples=["01-007"])]

EXAMPLE_DESIGN: dict[str, Any] = {
    "model": "pktox",
    "doses": [12.6, 34.7, 44.7, 60.8, 83.7, 100.4],
    "dose_unit": "mg",
    "target": 0.2,
}


class DesignBody(contract.Strict):
    design: Design = Field(examples=[EXAMPLE_DESIGN])

    def read_design(self) -> contract.Design:
        try:
            return read_design(self.design)
        except InputError as error:
            raise error.under("design") from None


class NewTrial(DesignBody):
    code: Name = Field(description=f"It {RULE}.", examples=["ABC-101"])
    title: Title = Field(examples=["First-in-human dose escalation of ABC"])


class TrialRecord(BaseModel):
    code: str
    title: str
    kind: str
    model: str
    model_label: str
    design: Design
    design_version: int = Field(description="Send it as If-Match when you change the design.")
    amendments: int
    state: TrialState
    revision: int = Field(
        description="Rises with every change to the design or the data, and with a signed stop or lift."
    )
    patients: int = Field(description="Without withdrawn entries.")
    standing_stop: str | None = Field(description="Why the trial is stopped, whatever is entered later.")
    created_at: datetime
    updated_at: datetime
    latest: ResultSummary
    permissions: list[Permission] = Field(description="What you may do in this trial.")
    decision: DecisionRecord | None = Field(description="The last one signed. Its `standing` says whether it holds.")


class DesignChange(DesignBody):
    reason: OptionalRemark = Field(None, description="Needed unless the trial is a draft.")


class DesignRecord(BaseModel):
    version: int
    amendment: int | None = Field(description="Its number. What was set in the draft has none.")
    revision: int
    reason: str | None
    created_at: datetime
    design: Design
    changes: dict[str, dict[str, Any]] = Field(description="`old` and `new` of each field that differs from before.")


class StateChange(contract.Strict):
    state: TrialState = Field(examples=["active"])
    reason: OptionalRemark = Field(None, description="Needed to pause, resume or close.")


class PatientEntry(BaseModel):
    """The patient's values. Those left out stay as they are."""

    model_config = ConfigDict(extra="allow")

    reason: OptionalRemark = Field(None, description="Needed to change a recorded value or the position.")
    position: Count | None = Field(None, description="Place in the enrolment order. By default, the last.")


class Explanation(contract.Strict):
    reason: Remark = Field(examples=["Entered in the wrong trial"])


def etag_of(patient: PatientVersion) -> str:
    return f'"{patient.version}"'


class PatientRecord(BaseModel):
    model_config = ConfigDict(extra="allow")

    subject: str
    position: int
    version: int
    etag: str = Field(description="Send it as If-Match, to be refused if someone else wrote first.")
    withdrawn: str | None = Field(description="Why this entry is left out of the fit, if it is.")
    flags: list[str] = Field(description="How the entry departs from what held when it was made.")
    updated_at: datetime

    @classmethod
    def of(cls, patient: PatientVersion, flags: list[str]) -> Self:
        return cls(
            subject=patient.subject,
            position=patient.position,
            version=patient.version,
            etag=etag_of(patient),
            withdrawn=patient.withdrawn,
            flags=flags,
            updated_at=patient.created_at,
            **patient.document,
        )
