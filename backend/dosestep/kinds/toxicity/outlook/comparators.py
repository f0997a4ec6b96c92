"""The same trial under another model or table."""

import math
from contextlib import suppress
from typing import Any

from dosestep.errors import InputError, validated
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.models.crm import CrmDesign
from dosestep.kinds.toxicity.tables.boin import BoinDesign
from dosestep.kinds.toxicity.tables.three_plus_three import ThreePlusThreeDesign

USUAL_HALF_WIDTH = 0.05


def recast(design: ToxicityDesign, other: type[ToxicityDesign], **more: Any) -> ToxicityDesign:
    """With the rules that both have, and the other's default priors."""
    stated = design.model_dump(exclude={"priors", "indifference"})
    stated |= {"cohort_size": design.cohort_size, "wait_for_cohort": design.wait_for_cohort}
    if (own := type(design).model_fields.get("estimate")) is None or design.estimate == own.default:
        stated.pop("estimate", None)
    if isinstance(design, CrmDesign):
        stated["skeleton"] = design.prior_guess
    # Elimination is a part of the designs that have it by default, not a rule of the protocol's own.
    if (
        field := type(design).model_fields.get("exclusion_probability")
    ) and design.exclusion_probability == field.default:
        del stated["exclusion_probability"]
    if other is ThreePlusThreeDesign:  # Whoever asks for it beside another design means the classic one.
        stated = {name: value for name, value in stated.items() if not name.startswith(("start_up_", "max_pending"))}
    values = {name: value for name, value in (stated | more).items() if name in other.model_fields}
    return validated(other, values | {"model": other.name()})


def usual_designs(design: ToxicityDesign) -> dict[str, ToxicityDesign]:
    """Those that a reviewer asks to see beside any other."""
    guess = design.guessed_mtd
    level = min(range(len(design.doses)), key=lambda place: abs(math.log(design.doses[place] / guess))) + 1
    width = min(USUAL_HALF_WIDTH, design.target / 4, (1 - design.target) / 4)
    others: dict[type[ToxicityDesign], dict[str, Any]] = {ThreePlusThreeDesign: {}, BoinDesign: {}}
    others[CrmDesign] = {"skeleton": None, "indifference": {"half_width": width, "mtd_level": level}}
    found = {}
    for other, more in others.items():
        # A target may be beyond BOIN, and a long ladder can take the skeleton to 0 or 1.
        with suppress(InputError):
            if not isinstance(design, other):
                found[other.label] = recast(design, other, **more)
    return found
