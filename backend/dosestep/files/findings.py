"""Collects the problems, notes and questions of one reading."""

from collections.abc import Iterable, Sequence

from dosestep.dosing.wording import listed
from dosestep.files.reading import FileProblem, ImportOptions, Question

MAX_PROBLEMS = 200
CHOICES_NAMED = 24
LEAVE_OUT = "leave_out"
"""An offer, and no problem itself. Its answer names subjects, so a remembered one never hides somebody new."""


def shown(cell: str) -> str:
    return repr(cell if len(cell) <= 40 else f"{cell[:40]}...")


def name_rows(numbers: Iterable[int]) -> str:
    named = [str(number) for number in dict.fromkeys(numbers)]
    return f"row{'s' if len(named) > 1 else ''} {listed(named)}"


class Findings:
    def __init__(self, options: ImportOptions) -> None:
        self.options = options
        self.notes: list[str] = []
        self.questions: dict[str, Question] = {}
        self._problems: list[FileProblem] = []
        self._unlisted = 0
        self.at_fault: dict[str, str] = {}  # By subject, the first cause.

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def refuse(self, cause: str, row: int | None = None, column: str | None = None, subject: str | None = None) -> None:
        if subject:
            self.at_fault.setdefault(subject, cause)
        if len(self._problems) < MAX_PROBLEMS:
            self._problems.append(FileProblem(row=row, column=column, subject=subject, cause=cause))
        else:
            self._unlisted += 1

    def given(self, name: str) -> str:
        return self.options.answers.get(name, "").strip()

    def ask(self, name: str, text: str, choices: Sequence[str] = ()) -> str | None:
        """None until it has an answer that suits this file: one remembered from another file may not."""
        answer = self.given(name) or None
        if answer and choices and answer not in choices:
            answer = next((choice for choice in choices if choice.casefold() == answer.casefold()), None)
        self.record(Question(name=name, text=text, choices=list(choices), answer=answer))
        return answer

    def choose(self, name: str, text: str, choices: Sequence[str]) -> str:
        """Goes on with the first choice meanwhile, so that the file's other faults are found in the same pass."""
        return self.ask(name, text, choices) or choices[0]

    def record(self, question: Question) -> None:
        earlier = self.questions.get(question.name)
        if earlier is None or (earlier.answer is not None and question.answer is None):
            self.questions[question.name] = question

    @property
    def faulty(self) -> bool:
        return bool(self._problems)

    @property
    def undecided(self) -> bool:
        return any(question.answer is None for question in self.questions.values())

    @property
    def problems(self) -> list[FileProblem]:
        unanswered = [
            self._as_problem(question)
            for question in self.questions.values()
            if question.answer is None and question.name != LEAVE_OUT
        ]
        rest = [FileProblem(cause=f"{self._unlisted:,} more problems are not listed")] if self._unlisted else []
        distinct = {str(problem): problem for problem in self._problems}.values()
        return [*unanswered, *sorted(distinct, key=lambda problem: problem.row or 0), *rest]

    def _as_problem(self, question: Question) -> FileProblem:
        cause = question.text
        if question.choices:
            more = " | ..." if len(question.choices) > CHOICES_NAMED else ""
            cause += f" Choices: {' | '.join(question.choices[:CHOICES_NAMED])}{more}."
        if given := self.given(question.name):
            cause += f" The answer {shown(given)} does not suit this file."
        return FileProblem(cause=cause, question=question.name)
