"""One patient of a trial for the biologically optimal dose."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from dosestep.dosing.contract.design import Patient
from dosestep.dosing.fields import Count, NotAFlag, Number, Remark, Strict
from dosestep.errors import InputError
from dosestep.kinds.bod.design import LAST_HOUR

MAX_MEASUREMENTS = 200

Response = Literal["neutral", "success", "toxicity"]


class Measurement(Strict):
    """Errors are additive, so a value may be negative. Replicates at one time are separate measurements."""

    time: Annotated[float, Field(ge=0, le=LAST_HOUR), NotAFlag] = Field(
        title="Time", description="Hours from the start of the infusion."
    )
    concentration: Number | None = Field(None, title="Concentration")
    effect: Number | None = Field(None, title="Effect")

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if self.concentration is None and self.effect is None:
            raise ValueError("needs a concentration, an effect or both")
        return self


class BodPatient(Patient):
    dose_level: Count = Field(title="Dose level", description="Counted from 1.")
    response: Response | None = Field(None, title="Response", description="Null while it is pending.")
    not_evaluable: Remark | None = Field(
        None, title="Not evaluable", description="Why this patient will have no response."
    )
    measurements: list[Measurement] = Field(default_factory=list, max_length=MAX_MEASUREMENTS, title="Measurements")

    @field_validator("measurements")
    @classmethod
    def _in_order(cls, measurements: list[Measurement]) -> list[Measurement]:
        return sorted(measurements, key=lambda measurement: measurement.time)

    @model_validator(mode="after")
    def _no_response_when_not_evaluable(self) -> Self:
        if self.not_evaluable and self.response:
            raise InputError.at("not_evaluable", "a patient with a response is evaluable; clear one of them")
        return self

    @property
    def pending(self) -> bool:
        return self.response is None and not self.not_evaluable
