"""Decisions as the API takes and gives them."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from dosestep.dosing.fields import NotAFlag, OptionalRemark, Strict
from dosestep.server.fitting.standing import Standing
from dosestep.server.trials.decisions import Terms

Action = Literal["dose", "stop", "complete"]


class Proposal(Strict, Terms):
    recommendation: Annotated[int, NotAFlag] = Field(ge=1, description="The `id` of the present recommendation.")
    action: Action
    choice: dict[str, Any] | None = Field(
        None, description="The dose to give, or to select on completion. A stop has none.", examples=[{"dose": 34.7}]
    )
    reason: OptionalRemark = Field(
        None,
        description="Needed to depart from the recommendation or its slots, to accept dates, to lift a stop, "
        "and after a failed fit.",
    )


class NewDecision(Proposal):
    password: str = Field(max_length=1000, repr=False, description="The signer's own.")


class Signature(BaseModel):
    name: str
    username: str
    role: str
    signed_at: datetime
    meaning: str
    note: str | None = Field(None, description="That someone else had reset the signer's password, if so.")


class DecisionRecord(Terms):
    number: int
    action: Action
    choice: dict[str, Any] | None
    label: str = Field(description="The choice in words.")
    choice_now: dict[str, Any] | None = Field(
        description="Of the last decision: the same amounts under the present design, whose levels may be renumbered."
    )
    label_now: str | None
    reason: str | None
    as_recommended: bool
    lifts_stop: bool
    recommendation: int = Field(description="The `id` of the recommendation that was signed.")
    recommended: str = Field(description="That recommendation in one line.")
    revision: int = Field(description="Of the data that it rests on.")
    inputs_digest: str
    result_digest: str
    signature: Signature
    standing: Standing = Field(
        description="`replaced` by a later one, `stopped` by a later stop, or `lapsed`: its dose was amended or barred."
    )
    barred: str | None = Field(description="Why it has lapsed, if a rule now bars its dose or a new DLT points lower.")
    newer_data: bool = Field(description="Whether the patients or the design have changed in any way since.")
    flags: list[str] = Field(description="What it rested on that was later corrected or withdrawn.")
