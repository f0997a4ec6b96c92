"""Recommendations, and the answer for a site, as the API gives them."""

from datetime import date, datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from dosestep.dosing.contract.result import Enrolment
from dosestep.server.trials import reservations

Status = Literal["pending", "ready", "failed", "superseded"]
Stage = Literal["queued", "compiling", "fitting"]
WaitsFor = Literal["fit", "outcomes", "committee", "resumption", "reservations"]


class ResultSummary(BaseModel):
    id: int
    revision: int
    patients: int
    status: Status
    action: str | None
    enrolment: Enrolment
    slots: int | None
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


class Dose(BaseModel):
    dose: float | None = Field(
        None, description="What is given each time. Of a sequence its first dose, of a step-up its target."
    )
    schedule: str | None = Field(None, description="If the design states one.")
    dose_level: int | None = None
    choice: dict[str, Any] | None = Field(None, description="As a decision names it, such as a whole `sequence`.")
    label: str | None = Field(None, description="The dose in words.")


class Slot(Dose):
    """Only one that is `reserved` carries a dose."""

    subject: str
    status: reservations.Status
    reason: str | None = Field(description="Why it lapsed.")
    site: str | None
    reserved_by: str
    reserved_at: datetime
    ended_at: datetime | None


class Dosing(Dose):
    """Whether a new patient may be dosed now, and with what. Only `open` carries a dose."""

    enrolment: Enrolment
    slots: int | None = Field(description="Free now, without those reserved. Null without a limit, or when closed.")
    basis: Literal["decision", "recommendation"] = Field(description="The latter until a first decision is signed.")
    headline: str
    reasons: list[str]
    waits_for: WaitsFor | None = None
    awaited: list[str] = Field(default_factory=list, description="The subjects whose outcomes it waits for.")
    due_on: date | None = Field(None, description="When the last of their windows ends, if that is known.")
    as_recommended: bool = Field(False, description="Whether the dose is that of the present recommendation.")
    recommendation: int = Field(description="The `id` of the present recommendation.")
    fitting: bool = Field(description="Whether that is still being fitted, which may change this answer.")
    reservations: list[Slot] = Field(description="Those held, and those that lapsed and were not released since.")
