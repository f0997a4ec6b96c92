"""Entries, decisions and amendments in any trial that gives one dose level at a time.

A level is only a place on the present ladder. What was given or signed is an amount, and stays so.
"""

from abc import abstractmethod
from collections.abc import Mapping
from itertools import compress
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, Field

from dosestep.dosing.contract.amending import keep_unit
from dosestep.dosing.contract.deciding import Choice
from dosestep.dosing.contract.design import PatientT
from dosestep.dosing.contract.enrolling import Slots
from dosestep.dosing.contract.kind import TrialKind
from dosestep.dosing.contract.result import Finding, ResultT
from dosestep.dosing.fields import Count, Positive, Strict
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.outcomes import Outcomes
from dosestep.dosing.ladder.regimens import StatedRegimen
from dosestep.dosing.ladder.slot_limit import SAMPLE_SIZE
from dosestep.dosing.rules.slots import limits_at, slots_among
from dosestep.dosing.rules.verdicts import Verdict
from dosestep.errors import InputError, validated

LevelDesignT = TypeVar("LevelDesignT", bound=LevelDesign)
# They say how a patient was enrolled and for how long they were watched, not what was seen.
NOT_OBSERVATIONS = {
    *("dosed_on", "followed_until", "backfill", "infusion_hours"),
    *("amount_given", "amount_given_unit", "dose_raised_on"),
}


class NamedDose(Strict):
    dose_level: Count | None = Field(None, description="Counted from 1, whatever the protocol calls it.")
    dose: Positive | None = Field(None, description="The amount, with or instead of the level.")

    def level_in(self, design: LevelDesign) -> int:
        if self.dose_level and self.dose_level > len(design.doses):
            raise InputError.at("dose_level", f"must be a level from 1 to {len(design.doses)}")
        if self.dose is None:
            if self.dose_level is None:
                raise InputError.at("dose_level", "is required, or else the amount as dose")
            return self.dose_level
        level = design.level_of(self.dose)
        if self.dose_level not in (None, level):
            whose = f"dose_level {self.dose_level}, which is {design.name_amount(design.doses[self.dose_level - 1])}"
            raise InputError.at("dose", f"is not that of {whose}")
        if level is None:
            raise InputError.at("dose", f"is none of the design's doses ({design.name_ladder()})")
        return level


class GivenDose(BaseModel):
    dose: float = Field(description="The amount.")
    dose_label: str = Field(description="What the protocol calls that level.")


def _level_of(patient: Any) -> int:
    level: int = patient.dose_level
    return level


class LevelKind(TrialKind[LevelDesignT, PatientT, ResultT]):
    also_taken: ClassVar[tuple[type[BaseModel], ...]] = (StatedRegimen, NamedDose)
    also_given = (GivenDose,)

    @abstractmethod
    def outcomes(self, design: LevelDesignT, patients: Mapping[str, PatientT]) -> Outcomes: ...

    def slots(
        self, design: LevelDesignT, patients: Mapping[str, PatientT], dose: float, *, backfill: bool = False
    ) -> Slots:
        level = NamedDose(dose=dose).level_in(design)
        limits = limits_at(design, self.outcomes(design, patients), level, backfill=backfill)
        found = Slots(slots_among(limits), slots_among([limit for limit in limits if limit.rule == SAMPLE_SIZE]))
        if (full := next((limit for limit in limits if limit.slots <= 0), None)) is None:
            return found
        awaited = [] if full.awaited is None else list(compress(patients, full.awaited))
        return found._replace(reason=full.text, awaited=awaited)

    def doubt_at(self, design: LevelDesignT, patients: Mapping[str, PatientT], dose: float) -> Finding | None:
        outcomes = self.outcomes(design, patients)
        if not (doubtful := design.doubtful(outcomes)) or doubtful[0] > NamedDose(dose=dose).level_in(design):
            return None
        text = f"There have now been {design.name_counts(outcomes, doubtful[0])}."
        return Verdict("doubtful_levels", doubtful[0] - 1, text).finding(design, applies=True)

    def read_patient(self, design: LevelDesignT, values: Mapping[str, Any]) -> PatientT:
        patient = validated(self.patient, values)
        if _level_of(patient) > len(design.doses):
            raise InputError.at("dose_level", f"must be a level from 1 to {len(design.doses)}")
        return patient

    def updated(self, design: LevelDesignT, recorded: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
        merged = {**recorded, **values}
        if merged.pop("dose", None) is not None:
            named = validated(NamedDose, {name: values.get(name) for name in NamedDose.model_fields})
            merged["dose_level"] = named.level_in(design)
        return merged

    def beside_the_record(self, design: LevelDesignT, recorded: Mapping[str, Any]) -> dict[str, Any]:
        level = recorded["dose_level"]
        return {"dose": design.doses[level - 1], "dose_label": design.level_name(level)}

    def observed(self, patient: PatientT) -> dict[str, Any]:
        values = patient.model_dump(exclude=NOT_OBSERVATIONS)
        return values if any(value not in (None, []) for name, value in values.items() if name != "dose_level") else {}

    def read_choice(self, design: LevelDesignT, values: Mapping[str, Any]) -> Choice:
        level = validated(NamedDose, values).level_in(design)
        return {"dose_level": level, "dose": design.doses[level - 1]}

    def carried_choice(self, design: LevelDesignT, signed: Choice) -> Choice:
        return self.read_choice(design, {"dose": signed["dose"]})

    def recommended_choice(self, design: LevelDesignT, result: ResultT) -> Choice:
        return self.read_choice(design, {"dose_level": result.dose_level})

    def name_choice(self, design: LevelDesignT, choice: Choice) -> str:
        return design.name_dose(choice["dose_level"])

    def name_given(self, design: LevelDesignT, patient: PatientT) -> str:
        return design.name_dose(_level_of(patient))

    def amounts(self, choice: Choice) -> list[float]:
        return [choice["dose"]]

    def highest_given(self, design: LevelDesignT, patient: PatientT) -> float:
        return design.doses[_level_of(patient) - 1]

    def follows(self, design: LevelDesignT, patient: PatientT, choice: Choice) -> bool:
        """Whether the patient got the decided dose. Backfill below it counts as following the decision."""
        level = _level_of(patient)
        below = design.doses[level - 1] < choice["dose"]
        return level == design.level_of(choice["dose"]) or (below and self.is_backfill(patient))

    def check_amendment(self, old: LevelDesignT, new: LevelDesignT, patients: Mapping[str, PatientT]) -> None:
        new.check_schedule_is_kept(old, {self.highest_given(old, patient) for patient in patients.values()})
        if patients:
            keep_unit("dose_unit", old.dose_unit, new.dose_unit)
        for subject, patient in patients.items():
            if not new.level_of(self.highest_given(old, patient)):
                raise InputError.at(
                    "doses", f"must keep {self.name_given(old, patient)}, which subject {subject} was given"
                )

    def moved(self, old: LevelDesignT, new: LevelDesignT, recorded: Mapping[str, Any]) -> dict[str, Any]:
        return self.updated(new, recorded, {"dose": old.doses[recorded["dose_level"] - 1]})
