"""What the designs of all trials that climb dose levels share."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, ClassVar, Protocol, Self

from pydantic import Field, StrictBool, model_validator

from dosestep.dosing.contract.design import FIRST_COHORTS, MAX_PATIENTS, SAFETY_RULES
from dosestep.dosing.fields import ROUNDING, TIE, Count, Label, Positive, Probability, Strict
from dosestep.dosing.ladder.level_names import bare_name, proposed_names
from dosestep.dosing.ladder.outcomes import Outcomes
from dosestep.dosing.ladder.regimens import Regimens
from dosestep.dosing.ladder.slot_limit import SlotLimit
from dosestep.dosing.wording import count, listed
from dosestep.errors import InputError

# A level is doubtful with this many DLTs, at a rate of at least a half and this many times the limit.
DOUBTFUL_DLTS, DOUBTFUL_RATIO = 2, 1.5


def usual_max_pending(cohort_size: int, *, partial_follow_up: bool) -> int:
    return max(cohort_size, 6 if partial_follow_up else 3)


class Ladder(Regimens):
    """How a trial climbs its doses, and when it ends."""

    dose_labels: list[Label] | None = Field(
        None, title="Names of the levels", description="The protocol's own, such as -1, 1, 2 and 2a. Else 1, 2, 3."
    )
    start_level: Count = Field(
        1, title="Starting level", description="The first cohort's dose, counted from the lowest as 1."
    )
    cohort_size: Count = Field(
        1, le=MAX_PATIENTS, title="Cohort size", description="Outcomes needed at a level before the next opens."
    )
    start_up_cohort_size: Count | None = Field(
        None,
        title="Cohort size until the first DLT",
        description="Such as 1, for accelerated titration. The cohort size if left empty.",
        json_schema_extra={"section": FIRST_COHORTS},
    )
    start_up_below_dose: Positive | None = Field(
        None,
        title="Small cohorts end at this dose",
        description="This dose, and any higher, needs a whole cohort.",
        json_schema_extra={"section": FIRST_COHORTS},
    )
    max_patients: Count | None = Field(
        None, le=MAX_PATIENTS, title="Sample size", description="The trial is complete at this many outcomes."
    )
    no_skipping: StrictBool = Field(
        True,
        title="No skipping",
        description="Never pass over an untried level.",
        json_schema_extra={"section": SAFETY_RULES},
    )
    stop_probability: Probability = Field(
        0.9,
        title="Safety stop",
        description="Stop the trial when the lowest level is this likely to be too toxic: 0.9 is 90%.",
        json_schema_extra={"section": SAFETY_RULES},
    )
    stop_after: Count = Field(
        1,
        le=MAX_PATIENTS,
        title="Outcomes before a safety stop",
        description="With 1, a DLT in the very first patient can stop the trial.",
        json_schema_extra={"section": SAFETY_RULES, "proposed": 3},
    )

    @model_validator(mode="after")
    def _can_be_climbed(self) -> Self:
        if self.start_level > len(self.doses):
            raise InputError.at("start_level", f"must be at most {len(self.doses)}, the number of doses")
        if (self.start_up_cohort_size or 1) > self.cohort_size:
            raise InputError.at("start_up_cohort_size", f"must be at most {self.cohort_size}, the cohort size")
        if self.start_up_below_dose and not self.start_up_cohort_size:
            raise InputError.at("start_up_cohort_size", "is required with start_up_below_dose")
        return self

    @model_validator(mode="after")
    def _labels_tell_levels_apart(self) -> Self:
        if (labels := self.dose_labels) is not None:
            if len(labels) != len(self.doses):
                raise InputError.at("dose_labels", f"must name each of the {len(self.doses)} doses, not {len(labels)}")
            bare = list(map(bare_name, labels))
            if twice := [label for label, name in zip(labels, bare, strict=True) if bare.count(name) > 1]:
                raise InputError.at("dose_labels", f"must differ, but {listed(twice)} would read as one name")
        return self

    def level_name(self, level: int) -> str:
        return self.dose_labels[level - 1] if self.dose_labels else str(level)

    def on_doses(self, doses: list[float]) -> dict[str, Any]:
        """A proposal for this design with doses inserted: the levels that it has keep their names and priors."""
        kept = [self.level_of(dose) for dose in doses]
        return self.model_dump(mode="json") | {
            "doses": doses,
            "regimens": self.regimens_on(doses),
            "dose_labels": proposed_names([self.level_name(level) if level else None for level in kept]),
            "start_level": kept.index(self.start_level) + 1 if self.start_level in kept else 1,
        }

    def in_titration(self, outcomes: Outcomes) -> bool:
        """Whether the small cohorts of the start are still in force."""
        if not self.start_up_cohort_size or outcomes.dlts.any():
            return False
        highest, end = outcomes.for_escalation().highest_tried(), self.start_up_below_dose
        return not (end and highest and self.doses[highest - 1] * ROUNDING >= end)

    def cohort_size_after(self, outcomes: Outcomes) -> int:
        first = self.start_up_cohort_size
        return first if first and self.in_titration(outcomes) else self.cohort_size


class Guards(Strict):
    """Rules that trust no model."""

    section: ClassVar[str] = "Guards that Dosestep adds"

    observed_stop: Probability | None = Field(
        0.95,
        title="Stop on observed DLTs",
        description="Stop when three or more outcomes at the lowest level alone make it this likely to be too toxic.",
    )
    hold_above_target: StrictBool = Field(
        True,
        title="Hold above the target",
        description="No dose above a level whose observed rate is too high. Patients who tolerated more count for it.",
    )
    observed_bar: Probability | None = Field(
        0.99,
        title="Bar on observed DLTs",
        description="Bar a level and all above it when three or more outcomes there are all DLTs, "
        "or make it this likely to be too toxic.",
    )
    wait_for_pending: StrictBool = Field(
        True,
        title="Wait for pending outcomes",
        description="No escalation while pending outcomes could still make the level reached too toxic. "
        "Usually off with partial follow-up.",
    )
    doubtful_levels: StrictBool = Field(
        True,
        title="Close doubtful levels",
        description="Where two or more had a DLT, and at least half did, go down until the level below has six "
        "outcomes. Never name such a level at the end.",
    )
    max_pending: Count | None = Field(
        3,
        le=MAX_PATIENTS,
        title="Most patients pending at a dose",
        description="Enrolment waits at this many, unless more have tolerated the dose. Usually a cohort and at "
        "least 3, or 6 with partial follow-up.",
    )
    mtd_must_be_tried: StrictBool = Field(
        True, title="Name only a dose that was tried", description="At the end, never a dose that nobody tolerated."
    )

    @model_validator(mode="before")
    @classmethod
    def _follow_the_first_two(cls, values: Any) -> Any:
        """Turning off the first two guards asks for the published method, so the others default to off too."""
        if not isinstance(values, dict):
            return values
        partial = values.get("partial_follow_up", "ignore") != "ignore"
        off: dict[str, Any] = {}
        with suppress(TypeError, ValueError, OverflowError):  # The field's own check names the fault.
            size = min(int(values.get("cohort_size", 1)), MAX_PATIENTS)
            off["max_pending"] = usual_max_pending(size, partial_follow_up=partial)
        if values.get("observed_stop", ...) is None:
            off |= {"observed_bar": None}
        if values.get("hold_above_target") is False and "hold_above_target" in cls.model_fields:
            off |= dict.fromkeys(("wait_for_pending", "doubtful_levels", "mtd_must_be_tried"), False)
            off |= {"max_pending": None}
        if partial:  # Its purpose is not to wait.
            off |= {"wait_for_pending": False}
        return {name: value for name, value in off.items() if name in cls.model_fields} | values


class LevelDesign(Guards, Ladder):
    # The words of this kind of trial for a toxic outcome, for the limit on its rate, and for what the trial seeks.
    harm: ClassVar[str]
    limit_name: ClassVar[str]
    goal: ClassVar[str]

    @property
    @abstractmethod
    def toxicity_limit(self) -> float:
        """What the guards hold the observed rates against."""

    @property
    def doubtful_rate(self) -> float:
        return min(max(0.5, DOUBTFUL_RATIO * self.toxicity_limit), 1.0)

    def ends_of_titration(self) -> Iterator[str]:
        yield f"the first {self.harm}"
        if self.start_up_below_dose:
            yield f"an outcome at {self.name_amount(self.start_up_below_dose)} or more"

    def is_doubtful(self, outcomes: Outcomes, level: int) -> bool:
        """Whether a level has too many DLTs. Patients who tolerated a higher level count as tolerating it."""
        if (dlts := outcomes.dlts.item(level - 1)) < DOUBTFUL_DLTS:
            return False
        seen = dlts / (dlts + outcomes.tolerated_from.item(level - 1))
        return seen >= self.doubtful_rate - TIE

    def doubtful(self, outcomes: Outcomes) -> list[int]:
        """The levels that the guard `doubtful_levels` acts on, lowest first."""
        levels = enumerate(outcomes.dlts.tolist(), 1) if self.doubtful_levels else ()
        return [level for level, dlts in levels if dlts >= DOUBTFUL_DLTS and self.is_doubtful(outcomes, level)]

    def cohort_limits(self, outcomes: Outcomes, level: int) -> Iterator[SlotLimit]:
        """What a design that enrols by cohorts allows at a level, beside the sample size and `max_pending`."""
        return iter(())

    def name_counts(self, outcomes: Outcomes, level: int) -> str:
        dlts, evaluated = outcomes.dlts.item(level - 1), outcomes.evaluated.item(level - 1)
        return f"{count(dlts, self.harm)} in {count(evaluated, 'patient')} at level {self.level_name(level)}"


class Awaited(Protocol):
    @property
    def pending(self) -> bool: ...
    @property
    def not_evaluable(self) -> str | None: ...


def about_missing_outcomes(outcome: str, patients: Mapping[str, Awaited]) -> Iterator[str]:
    if pending := [subject for subject, patient in patients.items() if patient.pending]:
        yield f"The {outcome} is pending for {listed(pending)}."
    if left := [subject for subject, patient in patients.items() if patient.not_evaluable]:
        yield f"Not evaluable, so with no {outcome}: {listed(left)}."
