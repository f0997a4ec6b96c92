"""One patient of a toxicity trial."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from dosestep.dosing.contract import Patient, Strict
from dosestep.dosing.fields import LARGEST, Count, NotAFlag, Number, Positive, Remark
from dosestep.errors import InputError
from dosestep.pk.profile import BLQ, is_below_limit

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


class ToxicityPatient(Patient):
    dose_level: Count = Field(title="Dose level", description="Counted from 1.")
    auc: Positive | None = Field(None, title="AUC", description="Null while it is awaited.")
    dlt: bool | None = Field(None, title="DLT", description="Null while it is pending.")
    not_evaluable: Remark | None = Field(
        None, title="Not evaluable", description="Why this patient will have no DLT outcome."
    )
    samples: list[Sample] = Field(
        default_factory=list, max_length=MAX_SAMPLES, title="Samples", description="Concentrations after the dose."
    )

    @field_validator("samples")
    @classmethod
    def _in_order(cls, samples: list[Sample]) -> list[Sample]:
        samples = sorted(samples, key=lambda sample: sample.time)
        for before, after in pairwise(samples):
            if before.time == after.time:
                raise ValueError(f"hold two values at time {after.time:g}")
        return samples

    @model_validator(mode="after")
    def _no_outcome_when_not_evaluable(self) -> Self:
        if self.not_evaluable and self.dlt is not None:
            raise InputError.at("not_evaluable", "a patient with a DLT outcome is evaluable; clear one of them")
        return self

    @property
    def pending(self) -> bool:
        return self.dlt is None and not self.not_evaluable
