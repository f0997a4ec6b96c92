"""The design of a toxicity trial."""

from collections.abc import Iterable, Iterator
from typing import ClassVar, Self

from pydantic import Field, StrictBool, model_validator

from dosestep.dosing.fields import Probability
from dosestep.dosing.guards import bar_toxic_levels
from dosestep.dosing.level_design import LevelDesign
from dosestep.dosing.outcomes import Outcomes
from dosestep.dosing.slot_limit import SlotLimit
from dosestep.dosing.verdicts import Verdict
from dosestep.dosing.wording import count
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design_parts import Grades, ProtocolRules, Scales
from dosestep.kinds.toxicity.follow_up import FollowUp
from dosestep.kinds.toxicity.measure import ExposureMeasure
from dosestep.kinds.toxicity.patient import ToxicityPatient


def middle_dose(doses: list[float]) -> float:
    return doses[len(doses) // 2]


class ToxicityDesign(Scales, ExposureMeasure, ProtocolRules, FollowUp, Grades, LevelDesign):
    kind = "toxicity"
    harm, limit_name, goal = "DLT", "target", "MTD"
    uses_auc: ClassVar[bool] = True
    uses_dlts: ClassVar[bool] = True
    # Whether the default priors suit only doses near 10 to 100, after scaling.
    depends_on_scale: ClassVar[bool] = True
    centred_on_the_guess: ClassVar[bool] = False  # Whether they are stated about the anticipated MTD.

    target: Probability = Field(title="Target DLT probability", description="Such as 0.2 or 0.25.")
    start_up: StrictBool = Field(True, title="Start-up", description="Climb one level at a time until the first DLT.")

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.start_up_until_grade_2 and not self.start_up_cohort_size:
            raise InputError.at("start_up_cohort_size", "is required with start_up_until_grade_2")
        self.check_model()
        return self

    @property
    def toxicity_limit(self) -> float:
        return self.target

    @property
    def guessed_mtd(self) -> float:
        return self.anticipated_mtd or middle_dose(self.doses)

    def data_of(self, patients: Iterable[ToxicityPatient]) -> TrialData:
        return TrialData.of(len(self.doses), patients, self)

    def check_prior_is_kept(self, old: "ToxicityDesign", given: set[float]) -> None:
        """Raise `InputError` if a change of the ladder alone would move the prior at an amount that was given."""

    def check_model(self) -> None:
        """Raise `InputError` where a model's own fields do not fit the rest."""

    @property
    def reads_the_last_cohort(self) -> bool:
        """Whether a design without exposure can tell apart two tidy trials with the same counts."""
        steps = self.max_step_levels or self.max_step_ratio or self.step_limits
        return bool(steps or self.hold_after_dlt or not self.needs_sampler)

    def in_titration(self, outcomes: Outcomes) -> bool:
        enough = self.start_up_until_grade_2
        return not (enough and outcomes.with_grade_2 >= enough) and super().in_titration(outcomes)

    def ends_of_titration(self) -> Iterator[str]:
        yield from super().ends_of_titration()
        if self.start_up_until_grade_2:
            yield f"an event of grade 2 or more in {count(self.start_up_until_grade_2, 'patient')}"

    def cohort_limits(self, outcomes: Outcomes, level: int) -> Iterator[SlotLimit]:
        """Counted from the outcomes, so that a patient too many opens no second cohort."""
        if not self.wait_for_cohort:
            return
        counted, size = outcomes.for_escalation(), self.cohort_size_after(outcomes)
        awaited, here = counted.not_backfill(counted.pending), counted.index == level - 1
        known, pending = int((counted.not_backfill(counted.known) & here).sum()), int(awaited.sum())
        slots = 0 if (awaited & ~here).any() else size - known % size - pending
        text = f"No new cohort begins with {count(pending, 'outcome')} still pending."
        yield SlotLimit("wait_for_cohort", slots, text, awaited)

    def excluded(self, data: TrialData) -> Iterator[Verdict]:
        """The design's own bar on levels with too many DLTs."""
        return bar_toxic_levels("exclusion_probability", self.exclusion_probability, self, data)
