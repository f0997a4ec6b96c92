"""Rules that stop a trial or cap its dose. None sees another's verdict, so their order cannot matter."""

from collections.abc import Callable, Iterator

from dosestep.dosing.estimates import Estimates
from dosestep.dosing.guards import GUARDS
from dosestep.dosing.verdicts import Verdict, standing, stop_when_too_toxic
from dosestep.kinds.toxicity import protocol_rules
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.model_design import ModelDesign

ON_THE_DATA: tuple[Callable[[ToxicityDesign, TrialData], Iterator[Verdict]], ...] = (
    *GUARDS,
    lambda design, data: design.excluded(data),
    protocol_rules.hold_after_dlt,
    protocol_rules.cap_the_step,
)


def without_a_model(design: ToxicityDesign, data: TrialData, standing_stop: str | None = None) -> list[Verdict]:
    return [verdict for rule in ON_THE_DATA for verdict in rule(design, data)] + standing(standing_stop)


def on_the_model(design: ModelDesign, data: TrialData, estimates: Estimates) -> list[Verdict]:
    stops = [stop_when_too_toxic(design, data, curve, estimates) for curve in design.stop_curves()]
    return [*stops, *protocol_rules.overdose_control(design, estimates)]
