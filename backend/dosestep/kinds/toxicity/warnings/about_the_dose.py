"""Warnings about the step to the dose that is given or named."""

from collections.abc import Iterator

from dosestep.dosing.wording import listed
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.rules.protocol_rules import last_cohort


def about_the_step(design: ToxicityDesign, data: TrialData, subjects: list[str], level: int) -> Iterator[str]:
    rows = last_cohort(design, data)
    if len(toxic := rows[data.dlt[rows] == 1]) and level > data.index[rows].max() + 1:
        names = [f"{subjects[row]} at level {design.level_name(data.index[row] + 1)}" for row in toxic]
        yield (
            f"This escalates from level {design.level_name(data.index[rows].max() + 1)} right after a cohort with a "
            "DLT "
            f"({listed(names)}). The design's hold_after_dlt would prevent that."
        )


def about_the_cohort(design: ToxicityDesign, data: TrialData, level: int) -> Iterator[str]:
    """A table is meant to be read after whole cohorts."""
    enrolled = data.index[data.in_turn(data.known | data.pending)] + 1
    if len(enrolled) and level > (last := int(enrolled[-1])):
        others = (enrolled != last).nonzero()[0]
        size, run = design.cohort_size_after(data), len(enrolled) - (others[-1] + 1 if len(others) else 0)
        if run < size:
            yield (
                "This escalates in mid-cohort: "
                f"level {design.level_name(last)} has had {run} of its next {size} patients."
            )
