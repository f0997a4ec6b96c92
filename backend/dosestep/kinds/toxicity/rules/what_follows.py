"""What the answers of models and of tables have in common."""

from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.result import ToxicityRecommendation
from dosestep.kinds.toxicity.rules.backfill import open_for_backfill
from dosestep.kinds.toxicity.rules.dose_named import mtd_reached


def add_what_follows(result: ToxicityRecommendation, design: ToxicityDesign, data: TrialData) -> None:
    """The levels open for backfill, or at the end whether the MTD was reached."""
    if (level := result.dose_level) and result.action == "complete":
        result.mtd_reached = mtd_reached(data, level)
        if not result.mtd_reached:
            result.warnings.append(
                f"No DLT was seen at or above level {result.dose_label}, so the MTD was not reached."
            )
    elif level:
        result.backfill_levels = open_for_backfill(design, data, level)
