# mypy: disable-error-code="misc"
"""What the designs that follow a table share. A field that cannot apply is a class constant, so no form shows it."""

from abc import abstractmethod
from functools import partial
from typing import Any, ClassVar, Literal, NamedTuple

from pydantic import model_validator

from dosestep.arrays import Array
from dosestep.dosing.checks.level_chosen import about_the_level
from dosestep.dosing.contract.result import Engine
from dosestep.dosing.engine.sampling import library_versions
from dosestep.dosing.rules.ending import at_the_sample_size
from dosestep.dosing.rules.verdicts import STOP, Decision, Verdict, decided, stop_among
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.patient import Patients
from dosestep.kinds.toxicity.result import ToxicityRecommendation
from dosestep.kinds.toxicity.rules.dose_named import name_the_finding
from dosestep.kinds.toxicity.rules.what_follows import add_what_follows
from dosestep.kinds.toxicity.rules.without_a_model import without_a_model
from dosestep.kinds.toxicity.tables.isotonic import isotonic
from dosestep.kinds.toxicity.tables.rates import rates_by_dose
from dosestep.kinds.toxicity.warnings.about_the_dose import about_the_cohort


class TableDesign(ToxicityDesign):
    needs_sampler = False
    uses_auc = False
    depends_on_scale = False

    start_up: ClassVar[bool] = False
    stop_probability: ClassVar[float] = 1.0
    stop_after: ClassVar[int] = 1
    estimate: ClassVar[Literal["plug_in"]] = "plug_in"
    stop_toxicity: ClassVar[None] = None
    overdose_control: ClassVar[None] = None
    mtd_must_be_tried: ClassVar[bool] = True

    @model_validator(mode="before")
    @classmethod
    def _without_the_constants(cls, values: Any) -> Any:
        """Stating what holds anyway, such as cohorts of three, is no fault."""
        if not isinstance(values, dict):
            return values
        constants = [name for name in values if name in ToxicityDesign.model_fields and name not in cls.model_fields]
        for name in constants:
            if values[name] != getattr(cls, name):
                raise InputError.at(name, f"does not apply to {cls.label}; leave it out")
        return {name: value for name, value in values.items() if name not in constants}

    @abstractmethod
    def next_step(self, data: TrialData, verdicts: list[Verdict]) -> Decision:
        """With its slots, of a trial that no rule stops, whatever its sample size."""

    @abstractmethod
    def mtd(self, data: TrialData, verdicts: list[Verdict]) -> tuple[int | None, str]:
        """The level to name at the end, if any, and why."""

    def fit(self, data: TrialData) -> "ReadTable":
        return ReadTable(self, data)

    def answer(
        self, patients: Patients, data: TrialData, standing_stop: str | None, engine: Engine, seed: int
    ) -> ToxicityRecommendation:
        decision = self.decide(data, without_a_model(self, data, standing_stop))
        result = decided(self, ToxicityRecommendation, decision, partial(name_the_finding, self, data))
        result.doses, result.estimate = rates_by_dose(self, data, self.estimates(data)), "isotonic"
        result.p_stop = result.doses[0].p_over_target
        result.engine, result.versions = "exact", library_versions()
        add_what_follows(result, self, data)
        result.warnings += about_the_level(self, data, decision)
        if decision.level and decision.action == "dose":
            result.warnings += about_the_cohort(self, data, decision.level)
        return result

    def before_any_patient(self) -> ToxicityRecommendation:
        return self.answer({}, self.data_of([]), None, "exact", 0)

    def decide(self, data: TrialData, verdicts: list[Verdict]) -> Decision:
        """`verdicts` are those of the rules that need no model."""
        if stop := stop_among(verdicts, None):
            return stop
        decision = self.next_step(data, verdicts)
        if decision.action == "dose" and (cause := at_the_sample_size(self, data)):
            return self.ended(data, verdicts, cause)
        return decision

    def ended(self, data: TrialData, verdicts: list[Verdict], cause: str) -> Decision:
        level, reason = self.mtd(data, verdicts)
        decision = Decision("complete", level, level, [cause, reason], verdicts, [])
        if level is None:
            text = f"{cause} The MTD was not established: {reason}"
            return decision.stopped_by(Verdict("mtd_must_be_tried", STOP, text))
        return decision

    def highest_left(self, data: TrialData) -> int:
        """The highest level that its DLTs have not ruled out."""
        return min((v.cap for v in self.excluded(data) if v.cap is not None), default=data.levels)

    def estimates(self, data: TrialData) -> Array:
        """NaN at a level with no outcome. Levels that are ruled out do not move the estimates of the others."""
        rates, left = isotonic(data.dlts, data.evaluated), self.highest_left(data)
        rates[:left] = isotonic(data.dlts[:left], data.evaluated[:left])
        return rates


class ReadTable(NamedTuple):
    design: TableDesign
    data: TrialData

    def decide(self, without_a_model: list[Verdict], *, glance: bool = True) -> Decision:
        return self.design.decide(self.data, without_a_model)

    def p_tox(self) -> Array:
        return self.design.estimates(self.data)
