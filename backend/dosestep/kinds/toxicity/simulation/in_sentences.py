"""A design for the MTD, as a protocol would state it."""

from collections.abc import Iterator

from dosestep.dosing.ladder.in_sentences import about_the_guards, about_the_ladder
from dosestep.dosing.wording import count, percent
from dosestep.kinds.toxicity.design.base import ToxicityDesign


def _about_the_protocol(design: ToxicityDesign) -> Iterator[str]:
    if chance := design.exclusion_probability:
        yield (
            "A level is eliminated, with all above it, if three or more patients there put its rate above "
            f"{percent(design.target)} with a probability of {percent(chance)} or more."
        )
    if design.hold_after_dlt:
        yield "There is no escalation right after a cohort with a DLT."
    origin = f"the {design.step_from} dose with an outcome"
    if design.max_step_levels:
        yield f"A step is at most {count(design.max_step_levels, 'level')} from {origin}."
    if design.max_step_ratio:
        yield f"A dose is at most {design.max_step_ratio:g} times {origin}."
    for limit in design.step_limits:
        start = f" from {design.name_amount(limit.from_dose)} on" if limit.from_dose else ""
        yield (
            f"A dose is at most {limit.ratio:g} times {origin}{start}{', once a DLT has been seen' * limit.after_dlt}."
        )
    if design.patients_at_mtd:
        yield f"The trial finishes early when the next dose already has {count(design.patients_at_mtd, 'outcome')}."


def _about_the_follow_up(design: ToxicityDesign) -> Iterator[str]:
    if design.dlt_window_days:
        yield f"The DLT window is {count(design.dlt_window_days, 'day')}."
    if design.partial_follow_up != "ignore":
        yield f"Patients still in their window count with {design.partial_follow_up} weights."
    if days := design.min_follow_up_days:
        yield f"After {count(days, 'day')} without a DLT, a patient counts towards opening the next level."
    if design.wait_for_cohort:
        yield "No new cohort begins while an outcome is pending."


def in_sentences(design: ToxicityDesign) -> list[str]:
    parts = (
        about_the_ladder,
        type(design).about_the_choice,
        about_the_guards,
        _about_the_protocol,
        _about_the_follow_up,
    )
    return [sentence for part in parts for sentence in part(design)]
