"""Safety rules that a protocol may add. All are off by default."""

from collections.abc import Iterator

from dosestep.arrays import Indices
from dosestep.dosing.fields import ROUNDING
from dosestep.dosing.rules.verdicts import Verdict
from dosestep.dosing.wording import count
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign


def last_cohort(design: ToxicityDesign, data: TrialData) -> Indices:
    """The rows of the last `cohort_size` patients with an outcome, so that a pending one hides no DLT."""
    return data.in_turn(data.known)[-design.cohort_size :]


def hold_after_dlt(design: ToxicityDesign, data: TrialData) -> Iterator[Verdict]:
    if design.hold_after_dlt and (level := data.current_level):
        dlts = int(data.dlt[last_cohort(design, data)].sum())
        outcome = f", so there is no escalation above level {design.level_name(level)}" if dlts else ""
        text = f"The last cohort had {count(dlts, 'DLT')}{outcome}."
        yield Verdict("hold_after_dlt", level if dlts else None, text, dlts, 1)


def cap_the_step(design: ToxicityDesign, data: TrialData) -> Iterator[Verdict]:
    if not (design.max_step_levels or design.max_step_ratio or design.step_limits) or not data.informed:
        return
    base = (data.highest_tried() if design.step_from == "highest" else data.current_level) or design.start_level
    which = f"the {design.step_from} dose with an outcome" if data.known.any() else "the starting level"
    origin = f"level {design.level_name(base)}, {which}"
    if steps := design.max_step_levels:
        cap = min(base + steps, data.levels)
        text = f"Level {design.level_name(cap)} is the highest within {count(steps, 'level')} of {origin}."
        yield Verdict("max_step_levels", cap, text, None, steps)
    if limit := design.step_limit(design.doses[base - 1], after_dlt=bool(data.dlts.any())):
        cap = sum(dose <= limit.ratio * design.doses[base - 1] * ROUNDING for dose in design.doses)
        when = [f"from {design.name_amount(limit.from_dose)} on"] if limit.from_dose else []
        when += ["once a DLT has been seen"] * limit.after_dlt
        text = f"Level {design.level_name(cap)} is the highest within {limit.ratio:g} times {origin}."
        text += f" That is the limit {', '.join(when)}." * bool(when)
        yield Verdict("max_step_ratio", cap, text, None, limit.ratio)
