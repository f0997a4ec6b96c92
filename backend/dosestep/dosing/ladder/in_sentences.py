"""The ladder and the guards of a design, as a protocol would state them."""

from collections.abc import Iterator

from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.wording import count, listed, percent


def about_the_ladder(design: LevelDesign) -> Iterator[str]:
    yield f"There are {len(design.doses)} dose levels: {design.name_ladder()}."
    if design.regimens:
        yield "They are ordered and modelled by their amounts a week."
    if design.schedule:
        yield f"The schedule is {design.schedule}."
    if steps := [design.name_amount(step) for step in design.step_up_doses or ()]:
        yield f"A higher dose is reached by a step-up through {listed(steps)}. A patient's level is their target."
    cohorts = "one at a time" if design.cohort_size == 1 else f"in cohorts of {design.cohort_size}"
    if (first := design.start_up_cohort_size) not in (None, design.cohort_size):
        cohorts += f" ({first} until {', or '.join(design.ends_of_titration())})"
    yield f"Patients are treated {cohorts}, starting at {design.name_dose(design.start_level)}."
    if design.max_patients:
        yield f"The trial ends at {count(design.max_patients, 'evaluable patient')} at the latest."
    if design.no_skipping:
        yield "No untried level is skipped."


def about_the_stop(design: LevelDesign, limit: float) -> str:
    after = f", once {design.stop_after} outcomes are known" * (design.stop_after > 1)
    return (
        f"The trial stops if the model puts the lowest level above {percent(limit)} with a probability of "
        f"{percent(design.stop_probability)} or more{after}."
    )


def about_the_guards(design: LevelDesign) -> Iterator[str]:
    alone = f"three or more outcomes there put its rate above {percent(design.toxicity_limit)} with a probability of"
    if design.observed_stop:
        yield f"It stops if, at the lowest level and with no model, {alone} {percent(design.observed_stop)} or more."
    if design.observed_bar:
        yield (
            f"A level is barred, with all above it, if {alone} {percent(design.observed_bar)} or more, "
            f"or are all {design.harm}s."
        )
    if design.hold_above_target:
        yield f"No dose is given above a level whose observed rate exceeds the {design.limit_name}."
    if design.doubtful_levels:
        yield (
            f"A level with two {design.harm}s or more, at a rate of {percent(design.doubtful_rate)} or more, is "
            "barred with all above it until the level below has six outcomes, or for good if nobody tolerated it. "
            "It is never named at the end."
        )
    if design.max_pending:
        yield (
            f"At most {count(design.max_pending, 'patient')} may await an outcome at a level: more once more have "
            f"tolerated it, and fewer after {design.harm}s."
        )
    if design.wait_for_pending:
        yield f"Escalation waits while pending outcomes could put the level reached above the {design.limit_name}."
