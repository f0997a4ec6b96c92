"""Which lower levels may take patients beside the escalation."""

import numpy as np

from dosestep.dosing.rules.slots import slots_at
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign


def open_for_backfill(design: ToxicityDesign, data: TrialData, level: int) -> list[int]:
    """Below the next dose, where a cohort has tolerated the level or more and no observed rate is too high.

    A level below the start is a fall-back, and is not offered until it has been tried.
    """
    tolerated = data.tolerated_from
    too_toxic = np.logical_or.accumulate(data.dlts > design.target * (data.dlts + tolerated))
    in_use = (np.arange(data.levels) >= design.start_level - 1) | (data.evaluated > 0)
    cleared = in_use & (tolerated >= design.cohort_size) & ~too_toxic
    levels = (cleared[: level - 1].nonzero()[0] + 1).tolist()
    return [lower for lower in levels if slots_at(design, data, lower, backfill=True) != 0]
