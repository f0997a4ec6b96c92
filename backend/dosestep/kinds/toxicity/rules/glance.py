"""A quick decision, by the exact engine or the design's table, for questions that take many of them."""

from dosestep.dosing.rules.verdicts import Decision
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.rules.without_a_model import without_a_model


def decide_at_a_glance(design: ToxicityDesign, data: TrialData, standing_stop: str | None = None) -> Decision:
    """A stop is decided again with all draws, since its reasons quote a probability."""
    fit, verdicts = design.fit(data), without_a_model(design, data, standing_stop)
    decision = fit.decide(verdicts)
    return decision if decision.level else fit.decide(verdicts, glance=False)
