"""A design for the MTD, as a protocol would state it."""

from collections.abc import Iterator

from dosestep.documents.wording import written
from dosestep.dosing.sentences import about_the_guards, about_the_ladder, about_the_stop
from dosestep.dosing.wording import count, percent
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.model_design import ModelDesign
from dosestep.kinds.toxicity.tables.interval import IntervalDesign
from dosestep.kinds.toxicity.tables.three_plus_three import ThreePlusThreeDesign


def _about_the_model(design: ModelDesign) -> Iterator[str]:
    if interval := design.interval_sought():
        low, high = map(percent, interval)
        yield f"The next dose is the allowed level whose DLT probability is most likely to lie from {low} to {high}."
    else:
        estimate = "posterior mean" if design.estimate == "mean" else "plug-in estimate"
        for curve in design.curves():
            yield (
                f"The model seeks the level where the {estimate} of the {curve.subject} is nearest "
                f"{percent(curve.target)}."
            )
    if design.start_up:
        yield "Until the first DLT, the dose rises one level at a time."
    yield f"The priors are: {written(design.priors.model_dump(exclude_none=True))}."
    yield from design.priors_in_words()
    if skeleton := getattr(design, "prior_guess", None) or getattr(design, "skeleton", None):
        yield f"The skeleton is {', '.join(f'{guess:.3g}' for guess in skeleton)}."
    if control := design.overdose_control:
        yield (
            f"A level is barred while its DLT probability is more than {percent(control.probability)} likely to "
            f"exceed {percent(control.toxicity)}."
        )
    yield f"The MTD is the dose that would be given next{', if it has been tried' * design.mtd_must_be_tried}."
    yield about_the_stop(design, design.stop_curves()[0].target)


def _about_the_choice(design: ToxicityDesign) -> Iterator[str]:
    if isinstance(design, ModelDesign):
        yield from _about_the_model(design)
    elif isinstance(design, IntervalDesign):
        yield f"The target DLT probability is {percent(design.target)}. {design.name_rule()}"
        yield "The MTD is the tried level, of those not eliminated, whose isotonic estimate is nearest the target."
    elif isinstance(design, ThreePlusThreeDesign):
        yield "A level is passed with no DLT in three patients, or one in six. Two DLTs fail it and all above it."
        six = ", with six outcomes unless it is the top level" * design.six_at_mtd
        yield f"The MTD is the highest level passed{six}. The trial stops if the lowest level fails."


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
    parts = (about_the_ladder, _about_the_choice, about_the_guards, _about_the_protocol, _about_the_follow_up)
    return [design.worded(sentence) for part in parts for sentence in part(design)]
