"""Whether the dose named at the end may be called an MTD."""

from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.outcomes import Outcomes


def mtd_reached(outcomes: Outcomes, level: int) -> bool:
    """With no DLT at or above a level, nothing says that it is the most that can be tolerated."""
    return bool(outcomes.dlts[level - 1 :].any())


def name_the_finding(design: LevelDesign, outcomes: Outcomes, level: int) -> str:
    if mtd_reached(outcomes, level):
        return design.goal
    return "highest dose tried" if level == outcomes.highest_tried() else "dose selected"
