"""A decision by the exact engine or by the design's table, for questions that take many of them."""

from typing import NamedTuple, cast

from dosestep.arrays import Array
from dosestep.dosing.posterior import Exact
from dosestep.dosing.verdicts import Decision, Verdict
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.decision import decide
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.model_design import ModelDesign
from dosestep.kinds.toxicity.rules import without_a_model
from dosestep.kinds.toxicity.tables.design import TableDesign


class ByTable(NamedTuple):
    design: TableDesign
    data: TrialData

    def decide(self, without_a_model: list[Verdict], *, glance: bool = True) -> Decision:
        return self.design.decide(self.data, without_a_model)

    def p_tox(self) -> Array:
        return self.design.estimates(self.data)


class ByModel(NamedTuple):
    design: ModelDesign
    data: TrialData
    exact: Exact

    def decide(self, without_a_model: list[Verdict], *, glance: bool = True) -> Decision:
        estimates = self.design.estimates(self.exact, self.data, glance=glance)
        if glance and estimates.by_mean and self.design.in_start_up(self.data):
            # A mean takes draws, and in start-up only an exposure limit's has a say in the dose.
            estimates.by_mean = any(curve.is_exposure_limit for curve in self.design.curves())
        return decide(self.design, self.data, estimates, without_a_model)

    def p_tox(self) -> Array:
        return self.design.estimates(self.exact, self.data).point(self.design.curves()[0])


Fitted = ByTable | ByModel


def fitted(design: ToxicityDesign, data: TrialData) -> Fitted:
    if design.needs_sampler:
        model = cast(ModelDesign, design)
        return ByModel(model, data, model.exact(data))
    return ByTable(cast(TableDesign, design), data)


def decide_at_a_glance(design: ToxicityDesign, data: TrialData, standing_stop: str | None = None) -> Decision:
    """The reasons of a stop have their full precision."""
    fit, verdicts = fitted(design, data), without_a_model(design, data, standing_stop)
    decision = fit.decide(verdicts)
    return decision if decision.level else fit.decide(verdicts, glance=False)
