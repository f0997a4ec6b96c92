"""The design of a toxicity trial."""

from collections.abc import Iterable, Iterator
from typing import ClassVar, Self

from pydantic import Field, StrictBool, model_validator

from dosestep.dosing.fields import Probability
from dosestep.dosing.guards import bar_toxic_levels
from dosestep.dosing.level_design import LevelDesign
from dosestep.dosing.verdicts import Verdict
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design_parts import ProtocolRules, Scales
from dosestep.kinds.toxicity.follow_up import FollowUp
from dosestep.kinds.toxicity.measure import ExposureMeasure
from dosestep.kinds.toxicity.patient import ToxicityPatient


def middle_dose(doses: list[float]) -> float:
    return doses[len(doses) // 2]


class ToxicityDesign(Scales, ExposureMeasure, ProtocolRules, FollowUp, LevelDesign):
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

    def excluded(self, data: TrialData) -> Iterator[Verdict]:
        """The design's own bar on levels with too many DLTs."""
        return bar_toxic_levels("exclusion_probability", self.exclusion_probability, self, data)
