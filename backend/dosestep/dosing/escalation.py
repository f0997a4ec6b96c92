"""No skipping, for every kind of trial that climbs dose levels."""

from dosestep.arrays import Array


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
