"""Recommendations as the API gives them."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from dosestep.dosing.contract import Enrolment

Status = Literal["pending", "ready", "failed", "superseded"]
Stage = Literal["queued", "compiling", "fitting"]


class ResultSummary(BaseModel):
    id: int
    revision: int
    patients: int
    status: Status
    action: str | None
    enrolment: Enrolment
    dose_level: int | None
    dose: float | None
    headline: str
    provisional: bool
    created_at: datetime
    finished_at: datetime | None


class StoredResult(BaseModel):
    """Only a `ready` recommendation carries a dose."""

    model_config = ConfigDict(extra="allow")

    id: int
    revision: int
    status: Status = Field(description="`superseded` only in the history: newer data came before its fit.")
    enrolment: Enrolment = Field(description="Whether a new patient may be dosed now; if not `current`, then.")
    current: bool = Field(description="Whether this is the recommendation for the present data.")
    stage: Stage | None = Field(description="While it is pending.")
    created_at: datetime
    finished_at: datetime | None
