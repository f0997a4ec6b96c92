"""One patient of an inhibition trial. Days are the patient's own, from any origin."""

from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from dosestep.arrays import Array
from dosestep.dosing.contract.design import Patient
from dosestep.dosing.contract.series import in_order
from dosestep.dosing.fields import NotAFlag, Positive, Remark, Strict

MOST_DOSES, MOST_VALUES = 24, 200


class Dated(Strict):
    day: Annotated[float, Field(ge=-10_000, le=10_000), NotAFlag] = Field(title="Day", description="The actual time.")
    value: Positive = Field(title="Value")


class InhibitionPatient(Patient):
    doses: list[Dated] = Field(min_length=1, max_length=MOST_DOSES, title="Doses", description="The amounts given.")
    concentrations: list[Dated] = Field(default_factory=list, max_length=MOST_VALUES, title="Concentrations")
    responses: list[Dated] = Field(
        default_factory=list,
        max_length=MOST_VALUES,
        title="Responses",
        description="Fractions of baseline, or raw values if there is a baseline.",
    )
    baseline: Positive | None = Field(None, title="Baseline", description="Null if responses are fractions already.")
    dlt: bool | None = Field(None, title="DLT", description="The model does not use it, but it caps the doses.")
    not_evaluable: Remark | None = Field(
        None, title="Left early", description="Why no more doses or responses will come. Those on record still count."
    )

    @field_validator("doses", "concentrations", "responses")
    @classmethod
    def _in_order(cls, values: list[Dated]) -> list[Dated]:
        return in_order(values, lambda dated: dated.day, "on day")

    def after_first_dose(self, values: list[Dated]) -> tuple[Array, Array]:
        """Days and values. Earlier ones say nothing of the drug."""
        days, found = np.array([(v.day, v.value) for v in values if v.day > self.doses[0].day]).reshape(-1, 2).T
        return days, found

    def fractions_of_baseline(self) -> tuple[Array, Array]:
        days, values = self.after_first_dose(self.responses)
        return days, values / (self.baseline or 1.0)
