"""Runs simulated trials side by side. Each yields a question when it needs a decision."""

from collections.abc import Generator, Iterable
from typing import TypeVar

from dosestep.dosing.engine.quadrature.axis import NotSettledError
from dosestep.dosing.rules.verdicts import Decision, Verdict
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import Fitted, ToxicityDesign

T = TypeVar("T")
Question = tuple[TrialData, list[Verdict]]  # With the verdicts that need no model, which trials can share.
Course = Generator[Question, tuple[Fitted, Decision], T]


def _fit(design: ToxicityDesign, data: TrialData) -> Fitted:
    try:
        return design.fit(data)
    except NotSettledError as error:
        raise InputError.at("priors", f"after {len(data.index)} simulated patients, {error}") from None


def run_in_step(design: ToxicityDesign, courses: Iterable[Course[T]]) -> list[T]:
    """All are fitted, then all decided, then all go on: that keeps each stage in the processor's cache."""
    going, ended = dict(enumerate(courses)), {}
    answers: dict[int, tuple[Fitted, Decision]] = {}
    while going:
        asked = {}
        for place, course in list(going.items()):
            try:
                asked[place] = course.send(answers[place]) if place in answers else next(course)
            except StopIteration as end:
                ended[place] = end.value
                del going[place]
        fits = {place: _fit(design, data) for place, (data, _) in asked.items()}
        answers = {place: (fit, fit.decide(asked[place][1])) for place, fit in fits.items()}
    return [ended[place] for place in sorted(ended)]
