"""No skipping, for every kind of trial that climbs dose levels."""

from collections.abc import Iterator

from dosestep.arrays import Array
from dosestep.dosing.level_design import LevelDesign
from dosestep.dosing.verdicts import Verdict


def highest_open_level(evaluated: Array, start_level: int, cohort_size: int) -> int:
    """Climb from the start through levels with a known outcome, and halt at the first gap.

    So a patient dosed too high by mistake informs the model but does not lift the cap.
    """
    if not evaluated[start_level - 1]:
        return start_level
    reached = start_level
    while reached < len(evaluated) and evaluated[reached]:
        reached += 1
    return min(reached + int(evaluated[reached - 1] >= cohort_size), len(evaluated))


def no_skipping(design: LevelDesign, evaluated: Array) -> Iterator[Verdict]:
    if not evaluated.any():
        text = f"No outcome is known yet, so level {design.start_level}, the starting level, is the highest allowed."
        yield Verdict("no_skipping", design.start_level, text)
    elif design.no_skipping:
        cap = highest_open_level(evaluated, design.start_level, design.cohort_size)
        text = f"Level {cap} is the highest allowed without skipping."
        if 0 < evaluated[cap - 1] < design.cohort_size and cap < len(evaluated):
            text = (
                f"Level {cap} is the highest allowed until it has {design.cohort_size} known outcomes "
                f"(it has {evaluated[cap - 1]:.0f})."
            )
        yield Verdict("no_skipping", cap, text)
