"""Asks the live rules for many simulated trials at once."""

from collections.abc import Generator, Iterable, Sequence
from typing import TypeVar

from dosestep.dosing.engine.quadrature.axis import NotSettledError
from dosestep.dosing.rules.verdicts import Decision, Verdict
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import Fitted, ToxicityDesign

T = TypeVar("T")
Question = tuple[TrialData, list[Verdict]]  # With the verdicts that need no model, which trials can share.
Answer = tuple[Fitted, Decision]
Course = Generator[Question, Answer, T]


def _fit(design: ToxicityDesign, data: TrialData) -> Fitted:
    try:
        return design.fit(data)
    except NotSettledError as error:
        raise InputError.at("priors", f"after {len(data.index)} simulated patients, {error}") from None


def decide_together(design: ToxicityDesign, questions: Sequence[Question]) -> list[Answer]:
    """All are fitted, then all decided: that keeps each stage in the processor's cache."""
    fits = [_fit(design, data) for data, _ in questions]
    return [(fit, fit.decide(verdicts)) for fit, (_, verdicts) in zip(fits, questions, strict=True)]


def run_in_step(design: ToxicityDesign, courses: Iterable[Course[T]]) -> list[T]:
    """For trials that each keep their own time, and yield a question when they need a decision."""
    going, ended = dict(enumerate(courses)), {}
    answers: dict[int, Answer] = {}
    while going:
        asked = {}
        for place, course in list(going.items()):
            try:
                asked[place] = course.send(answers[place]) if place in answers else next(course)
            except StopIteration as end:
                ended[place] = end.value
                del going[place]
        answers = dict(zip(asked, decide_together(design, list(asked.values())), strict=True))
    return [ended[place] for place in sorted(ended)]
