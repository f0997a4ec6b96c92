"""One patient of a toxicity trial."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from dosestep.dosing.contract import Patient
from dosestep.dosing.fields import Count, Positive, Remark
from dosestep.dosing.series import MAX_SAMPLES, Sample, in_order
from dosestep.errors import InputError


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
        return in_order(samples, lambda sample: sample.time, "at time")

    @model_validator(mode="after")
    def _no_outcome_when_not_evaluable(self) -> Self:
        if self.not_evaluable and self.dlt is not None:
            raise InputError.at("not_evaluable", "a patient with a DLT outcome is evaluable; clear one of them")
        return self

    @property
    def pending(self) -> bool:
        return self.dlt is None and not self.not_evaluable
