"""What other models would say on the same data."""

from typing import Annotated

from pydantic import BaseModel, Field, SerializeAsAny

from dosestep.dosing.contract.design import MAX_DOSES
from dosestep.dosing.contract.result import Recommendation
from dosestep.dosing.fields import Positive, Probability, Strict


class Alternative(BaseModel):
    """What another model says on the same data. A sensitivity analysis, never a recommendation."""

    model: str
    label: str
    own: bool = Field(description="This is the trial's own model.")
    unavailable: str | None = Field(None, description="Why this model cannot be run, if so.")
    result: SerializeAsAny[Recommendation] | None = None


class MissingFields(Strict):
    """What some of the other models need, where the trial's design does not say it."""

    auc_limit: Positive | None = Field(None, examples=[10.96])
    skeleton: Annotated[list[Probability], Field(max_length=MAX_DOSES)] | None = Field(
        None, examples=[[0.01, 0.05, 0.1, 0.2, 0.35, 0.45]]
    )
