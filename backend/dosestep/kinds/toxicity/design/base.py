"""The design of a toxicity trial."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import ClassVar, Protocol, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from dosestep.arrays import Array
from dosestep.dosing.contract.design import FIRST_COHORTS
from dosestep.dosing.contract.result import Engine
from dosestep.dosing.engine.compiling import ModelBuilder
from dosestep.dosing.fields import Probability
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.outcomes import Outcomes, Timing
from dosestep.dosing.ladder.slot_limit import SlotLimit
from dosestep.dosing.rules.guards import bar_toxic_levels
from dosestep.dosing.rules.verdicts import Decision, Verdict
from dosestep.dosing.wording import count
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.follow_up import FollowUp
from dosestep.kinds.toxicity.design.measure import ExposureMeasure
from dosestep.kinds.toxicity.design.options import REFERENCE_AUC, REFERENCE_MTD, Grades, ProtocolRules, Scales
from dosestep.kinds.toxicity.patient import GRADE_THAT_COUNTS, Patients, ToxicityPatient
from dosestep.kinds.toxicity.result import ToxicityRecommendation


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
    start_up: StrictBool = Field(
        True,
        title="One level at a time until the first DLT",
        description="After that DLT, the model chooses.",
        json_schema_extra={"section": FIRST_COHORTS},
    )

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.start_up_until_grade_2 and not self.start_up_cohort_size:
            raise InputError.at("start_up_cohort_size", "is required with start_up_until_grade_2")
        if self.regimens and self.uses_auc:
            raise InputError.at("regimens", "cannot be used with a model of exposure, which follows the single dose")
        self.check_model()
        return self

    @property
    def toxicity_limit(self) -> float:
        return self.target

    @property
    def guessed_mtd(self) -> float:
        return self.anticipated_mtd or middle_dose(self.doses)

    def data_of(self, patients: Iterable[ToxicityPatient]) -> TrialData:
        rows = [
            (p.dose_level - 1, p.dlt, p.pending, p.auc, p.day_in_turn, p.backfill, p.days_followed, p.onset, p.grade)
            for p in patients
        ]
        columns = np.array(rows, float).reshape(-1, 9).T.copy()
        index, dlt, pending, auc, dosed, backfill, followed, onset, grade = columns
        graded = int((grade >= GRADE_THAT_COUNTS).sum())
        timing = Timing(dosed, backfill == 1, self.cleared(pending == 1, followed))
        weight = self.weights(dlt, followed, onset)
        return TrialData(
            len(self.doses), index.astype(np.int64), dlt, pending == 1, auc, weight, timing=timing, with_grade_2=graded
        )

    @abstractmethod
    def fit(self, data: TrialData) -> "Fitted":
        """Fits quickly and without PyMC, for simulation and look ahead."""

    @abstractmethod
    def answer(
        self, patients: Patients, data: TrialData, standing_stop: str | None, engine: Engine, seed: int
    ) -> ToxicityRecommendation:
        """The decision with its table by dose, and the warnings that belong to this model or table."""

    @abstractmethod
    def before_any_patient(self) -> ToxicityRecommendation:
        """What the design's form shows as its preview."""

    @abstractmethod
    def about_the_choice(self) -> Iterator[str]:
        """How the next dose and the MTD are chosen, as a protocol would state it."""

    def about_the_scale(self) -> Iterator[str]:
        """Warnings that the priors do not suit the doses' unit."""
        return iter(())

    def pymc_models(self) -> tuple[ModelBuilder, ...]:
        """The PyMC models that a fit runs, so that they can be compiled ahead."""
        return ()

    def expected_aucs(self, data: TrialData) -> Array:
        """A coming patient's AUC at each level: the mean so far, or else in proportion to dose."""
        doses, measured = np.array(self.doses), data.per_level(data.measured)
        if not measured.any():
            return doses / self.dose_scale * self.auc_scale * REFERENCE_AUC / REFERENCE_MTD
        means = data.per_level(np.nan_to_num(data.auc)) / measured.clip(1)
        return np.asarray(np.where(measured > 0, means, doses * np.nanmedian(data.auc / doses[data.index])))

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
        """What is left of the cohort. It is counted from the outcomes, so an extra patient opens no second one."""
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


class Fitted(Protocol):
    """A design together with what it makes of some patients."""

    @property
    def design(self) -> ToxicityDesign: ...
    @property
    def data(self) -> TrialData: ...
    def decide(self, without_a_model: list[Verdict], *, glance: bool = True) -> Decision: ...
    def p_tox(self) -> Array: ...
