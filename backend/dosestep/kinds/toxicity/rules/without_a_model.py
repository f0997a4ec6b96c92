"""Rules that stop a trial or cap its dose. None sees another's verdict, so their order cannot matter."""

from collections.abc import Callable, Iterator

from dosestep.dosing.rules.guards import GUARDS
from dosestep.dosing.rules.verdicts import Verdict, standing
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.rules import protocol_rules

ON_THE_DATA: tuple[Callable[[ToxicityDesign, TrialData], Iterator[Verdict]], ...] = (
    *GUARDS,
    lambda design, data: design.excluded(data),
    protocol_rules.hold_after_dlt,
    protocol_rules.cap_the_step,
)


def without_a_model(design: ToxicityDesign, data: TrialData, standing_stop: str | None = None) -> list[Verdict]:
    return [verdict for rule in ON_THE_DATA for verdict in rule(design, data)] + standing(standing_stop)
