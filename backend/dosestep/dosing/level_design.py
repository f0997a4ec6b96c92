"""What the designs of all trials that climb dose levels share."""

from collections.abc import Iterator, Mapping
from typing import Any, Protocol, Self

from pydantic import Field, StrictBool, model_validator

from dosestep.dosing.contract import MAX_PATIENTS, Design, PatientT
from dosestep.dosing.fields import Count, Probability
from dosestep.dosing.wording import listed
from dosestep.errors import InputError, validated


class LevelDesign(Design):
    start_level: Count = Field(1, title="Starting level", description="The first cohort's dose level.")
    cohort_size: Count = Field(
        1, le=MAX_PATIENTS, title="Cohort size", description="Outcomes needed at a level before the next opens."
    )
    max_patients: Count | None = Field(
        None, le=MAX_PATIENTS, title="Sample size", description="The trial is complete at this many outcomes."
    )
    no_skipping: StrictBool = Field(True, title="No skipping", description="Never pass over an untried level.")
    stop_probability: Probability = Field(
        0.9, title="Safety stop", description="Stop when level 1 is this likely to be too toxic."
    )

    @model_validator(mode="after")
    def _starts_at_a_dose(self) -> Self:
        if self.start_level > len(self.doses):
            raise InputError.at("start_level", f"must be at most {len(self.doses)}, the number of doses")
        return self


def read_level_patient(patient: type[PatientT], design: Design, values: Mapping[str, Any]) -> PatientT:
    read = validated(patient, values)
    if dict(read)["dose_level"] > len(design.doses):
        raise InputError.at("dose_level", f"must be a level from 1 to {len(design.doses)}")
    return read


class Awaited(Protocol):
    @property
    def pending(self) -> bool: ...
    @property
    def not_evaluable(self) -> str | None: ...


def about_missing_outcomes(outcome: str, patients: Mapping[str, Awaited]) -> Iterator[str]:
    if pending := [subject for subject, patient in patients.items() if patient.pending]:
        yield f"Provisional: the {outcome} is pending for {listed(pending)}."
    if left := [subject for subject, patient in patients.items() if patient.not_evaluable]:
        yield f"Not evaluable, so with no {outcome}: {listed(left)}."
