"""One patient of a toxicity trial."""

import math
from collections.abc import Mapping
from typing import Annotated, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from dosestep.dosing.contract.design import Patient
from dosestep.dosing.contract.series import MAX_SAMPLES, Sample, in_order
from dosestep.dosing.fields import Count, Day, Hours, Label, NotAFlag, Positive, Remark
from dosestep.errors import InputError

OF_A_DLT = ("dlt_on", "dlt_description")
IN_TIME = ("dosed_on", "followed_until", *OF_A_DLT, "backfill")
GRADE_THAT_COUNTS, FATAL_GRADE = 2, 5
OF_THE_EXPOSURE = ("auc_definition", "infusion_hours", "interval_hours", "doses_so_far")
FOR_INFORMATION = ("cmax", "amount_given", "amount_given_unit", "dose_raised_on", "uncounted_dlt", "possible_dlt")
OPTIONAL = (*IN_TIME, "grade", *OF_THE_EXPOSURE, *FOR_INFORMATION)  # Shown only once some patient has a value.


class Doubt(NamedTuple):
    text: str
    of_the_dose: bool = False  # Whether the day of the first dose is itself in doubt.
    too_early: bool = False  # The dates may be right, but "no DLT" came before the window's end.
    accepted: bool = False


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
    dosed_on: Day | None = Field(None, title="Dosed on", description="The day of the first dose.")
    followed_until: Day | None = Field(
        None, title="Followed until", description="The last day on which the patient was known to be free of DLT."
    )
    dlt_on: Day | None = Field(None, title="DLT on", description="The day on which the DLT began.")
    dlt_description: Remark | None = Field(None, title="DLT description")
    backfill: bool | None = Field(
        None, title="Backfill", description="Enrolled at a lower level, beside the escalation."
    )
    grade: Annotated[int, Field(ge=0, le=5), NotAFlag] | None = Field(
        None, title="Worst grade", description="Of the drug-related adverse events in the window, by CTCAE; 0 for none."
    )
    auc_definition: Label | None = Field(
        None, title="AUC definition", description="Of a reported value, such as AUC0-24 or AUCinf."
    )
    infusion_hours: Annotated[float, Field(ge=0, le=10_000), NotAFlag] | None = Field(
        None, title="Infusion hours", description="Of the dose that the samples follow; 0 for a bolus."
    )
    interval_hours: Hours | None = Field(
        None, title="Interval hours", description="Between doses, if the samples follow a later one."
    )
    doses_so_far: Annotated[Count, Field(ge=2)] | None = Field(
        None, title="Doses so far", description="With that later one. Null is steady state."
    )
    cmax: Positive | None = Field(
        None, title="Cmax", description="Kept beside the AUC. Where the design's measure is Cmax, a name for `auc`."
    )
    amount_given: Positive | None = Field(
        None, title="Amount given", description="Where it is not the level's, as with doses by body size."
    )
    amount_given_unit: Label | None = Field(None, title="Unit of the amount given")
    dose_raised_on: Day | None = Field(
        None, title="Dose raised on", description="The first day on a dose above the assigned one."
    )
    uncounted_dlt: Remark | None = Field(
        None, title="DLT that does not count", description="One after the window, or after the dose was raised."
    )
    possible_dlt: Remark | None = Field(
        None, title="Sign of a DLT", description="What in an export keeps the outcome pending until it is settled."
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

    @model_validator(mode="after")
    def _dates_agree(self) -> Self:
        for field in OF_A_DLT:
            if getattr(self, field) and not self.dlt:
                raise InputError.at(field, "belongs to a DLT, but the outcome is not one; record the DLT or clear this")
        for field, day in (("followed_until", self.followed_until), ("dlt_on", self.dlt_on)):
            if day and self.dosed_on and day < self.dosed_on:
                raise InputError.at(field, f"is {day}, before the first dose on {self.dosed_on}")
        if self.followed_until and self.dlt_on and self.followed_until > self.dlt_on:
            raise InputError.at(
                "followed_until", f"says free of DLT until {self.followed_until}, but the DLT began on {self.dlt_on}"
            )
        return self

    @property
    def days_followed(self) -> int | None:
        return (self.followed_until - self.dosed_on).days if self.dosed_on and self.followed_until else None

    @property
    def onset(self) -> int | None:
        """Days from the first dose to the DLT."""
        return (self.dlt_on - self.dosed_on).days if self.dosed_on and self.dlt_on else None

    @property
    def pending(self) -> bool:
        return self.dlt is None and not self.not_evaluable

    @property
    def day_in_turn(self) -> float | None:
        """The day of the first dose as a number. A doubted one sorts first, so that it never sets the current level."""
        if self.doubt and self.doubt.of_the_dose:
            return -math.inf
        return self.dosed_on.toordinal() if self.dosed_on else None

    @property
    def died(self) -> bool:
        """Of a drug-related event, which counts as a DLT whatever outcome is on record."""
        return self.grade == FATAL_GRADE

    @property
    def doubt(self) -> Doubt | None:
        return None


class DoubtedPatient(ToxicityPatient):
    """As the rules count a patient whose dates cannot be right. Never stored."""

    doubted: Doubt = Field(exclude=True)

    @property
    def doubt(self) -> Doubt:
        return self.doubted


Patients = Mapping[str, ToxicityPatient]
