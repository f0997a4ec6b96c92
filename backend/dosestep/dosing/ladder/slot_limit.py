"""What one rule says of how many more patients may be dosed."""

from typing import NamedTuple

from dosestep.arrays import Mask

SAMPLE_SIZE = "max_patients"


class SlotLimit(NamedTuple):
    """`slots` is below 0 after a patient too many. `awaited` marks the patients whose outcomes would free one."""

    rule: str
    slots: int
    text: str
    awaited: Mask | None = None
