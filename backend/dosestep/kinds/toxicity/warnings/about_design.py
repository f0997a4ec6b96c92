"""Warnings that a design earns before any patient."""

from collections.abc import Iterator
from itertools import pairwise

from dosestep.dosing.fields import ROUNDING
from dosestep.dosing.wording import listed
from dosestep.kinds.toxicity.design.base import ToxicityDesign


def ask_for_scales(design: ToxicityDesign) -> str:
    """Asks only for what the design leaves out."""
    anticipated = {"the anticipated MTD": (design.anticipated_mtd, design.dose_scale)}
    if design.uses_auc:
        anticipated[f"the {design.words.one} expected at the MTD"] = (design.anticipated_auc, design.auc_scale)
    missing = [name for name, stated in anticipated.items() if stated == (None, 1.0)]
    return (
        f"State {listed(missing)} in the design."
        if missing
        else "The design's anticipated values or scales may be off."
    )


def about_the_design(design: ToxicityDesign) -> Iterator[str]:
    yield from design.about_the_scale()
    for level, (dose, above) in enumerate(pairwise(design.doses), 1):
        always, limit = (design.step_limit(dose, after_dlt=seen) for seen in (False, True))
        if limit and above > dose * limit.ratio * ROUNDING:
            when = "" if always and above > dose * always.ratio * ROUNDING else " once a DLT has been seen"
            yield (
                f"Level {design.level_name(level + 1)} is {above / dose:.4g} times level {design.level_name(level)}, "
                f"a step that {'step_limits' if design.step_limits else 'max_step_ratio'} bars{when}."
            )
            return
