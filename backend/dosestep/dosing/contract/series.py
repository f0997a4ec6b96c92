"""Values measured over time."""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field, field_validator

from dosestep.dosing.fields import LARGEST, NotAFlag, Number, Strict
from dosestep.pk.profile import BLQ, is_below_limit

T = TypeVar("T")

MAX_SAMPLES = 500


class Sample(Strict):
    time: Number = Field(title="Time", description="Since the dose, in the AUC unit's time; negative before it.")
    concentration: Annotated[float, Field(ge=0), NotAFlag] | Literal["BLQ"] = Field(
        title="Concentration", description="In the AUC unit's concentration, or BLQ for below the limit."
    )

    @field_validator("concentration", mode="before")
    @classmethod
    def _measured_or_below_limit(cls, value: Any) -> Any:
        if isinstance(value, str) and is_below_limit(value):
            return BLQ
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= LARGEST:
            raise ValueError(f"must be a number from 0 to {LARGEST:g}, or BLQ")
        return value


def in_order(values: list[T], time_of: Callable[[T], float], when: str) -> list[T]:
    """For a validator: sorted, and refused if two share a time. `when` leads that time in the message."""
    values = sorted(values, key=time_of)
    for before, after in pairwise(map(time_of, values)):
        if before == after:
            raise ValueError(f"hold two values {when} {after:g}")
    return values
