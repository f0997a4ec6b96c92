"""Trials and patients as the API takes and gives them."""

from datetime import datetime
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field

from dosestep.dosing.contract import design as contract
from dosestep.dosing.fields import Count, Label, OptionalRemark, Positive, Remark, Strict
from dosestep.errors import InputError
from dosestep.kinds.registry import kind_of, read_design
from dosestep.names import RULE
from dosestep.server.accounts.roles import Permission
from dosestep.server.decisions.schemas import DecisionRecord
from dosestep.server.fitting.schemas import Dosing, ResultSummary
from dosestep.server.trials.states import TrialState
from dosestep.server.trials.tables import PatientVersion
from dosestep.server.web.fields import Design, Name, Title

EXAMPLE_DESIGN: dict[str, Any] = {
    "model": "pktox",
    "doses": [12.6, 34.7, 44.7, 60.8, 83.7, 100.4],
    "dose_unit": "mg",
    "target": 0.2,
}


class DesignBody(Strict):
    design: Design = Field(examples=[EXAMPLE_DESIGN])

    def read_design(self) -> contract.Design:
        try:
            return read_design(self.design)
        except InputError as error:
            raise error.under("design") from None


class InStudy(Strict):
    study: Name | None = Field(None, description="The study's code, if the trial is one of its arms.", examples=["ABC"])
    arm: Label | None = Field(None, description="Best as the study's files name it.", examples=["A"])


class ArmChange(InStudy):
    reason: OptionalRemark = Field(None, description="Needed once the trial is an arm.")


class NewTrial(InStudy, DesignBody):
    code: Name = Field(description=f"It {RULE}.", examples=["ABC-101"])
    title: Title = Field(examples=["First-in-human dose escalation of ABC"])


class TrialRecord(BaseModel):
    code: str
    title: str
    study: str | None
    arm: str | None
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
    dosing: Dosing
    latest: ResultSummary
    permissions: list[Permission] = Field(description="What you may do in this trial.")
    decision: DecisionRecord | None = Field(description="The last one signed. Its `standing` says whether it holds.")


class DesignChange(DesignBody):
    reason: OptionalRemark = Field(None, description="Needed unless the trial is a draft.")
    start_dose: Positive | None = Field(
        None,
        description="The amount at which the trial starts, in place of `start_level`. Asked for if that is unclear.",
    )


class StateChange(Strict):
    state: TrialState = Field(examples=["active"])
    reason: OptionalRemark = Field(None, description="Needed to pause, resume, close or reopen.")
    password: str | None = Field(None, max_length=1000, repr=False, description="Your own, to reopen a closed trial.")


class PatientEntry(BaseModel):
    """The patient's values. Those left out stay as they are."""

    model_config = ConfigDict(extra="allow")

    reason: OptionalRemark = Field(None, description="Needed to change a recorded value or the position.")
    position: Count | None = Field(None, description="Place in the enrolment order. By default, the last.")


class Explanation(Strict):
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
    flags: list[str] = Field(description="How the entry departs from what held on the day of dosing, or else of entry.")
    updated_at: datetime

    @classmethod
    def of(cls, design: contract.Design, patient: PatientVersion, flags: list[str]) -> Self:
        kind = kind_of(design)
        return cls(
            subject=patient.subject,
            position=patient.position,
            version=patient.version,
            etag=etag_of(patient),
            withdrawn=patient.withdrawn,
            flags=flags,
            updated_at=patient.created_at,
            **kind.read_patient(design, patient.document).model_dump(mode="json"),
            **kind.beside_the_record(design, patient.document),
        )
