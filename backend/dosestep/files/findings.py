"""Collects the problems, notes and questions of one reading."""

from collections.abc import Iterable, Sequence

from dosestep.dosing.wording import listed
from dosestep.files.reading import FileProblem, ImportOptions, Question

MAX_PROBLEMS = 200
CHOICES_NAMED = 24
LEAVE_OUT = "leave_out"
"""An optional question. Its answer names subjects, so a remembered one never hides somebody new."""


def named_to_leave_out(options: ImportOptions) -> list[str]:
    return list(filter(None, map(str.strip, options.answers.get(LEAVE_OUT, "").split(","))))


def shown(cell: str) -> str:
    return repr(cell if len(cell) <= 40 else f"{cell[:40]}...")


def name_rows(numbers: Iterable[int]) -> str:
    named = [str(number) for number in dict.fromkeys(numbers)]
    return f"row{'s' if len(named) > 1 else ''} {listed(named)}"


def _both_offers(one: Question, other: Question) -> Question:
    everyone = ", ".join(dict.fromkeys(name for offer in (one, other) for name in offer.choices[0].split(", ")))
    text = one.text + other.text.removeprefix(one.text.partition(". ")[0].removesuffix(".") + ".")
    return one.model_copy(
        update={"text": text, "choices": [everyone], "answer": one.answer and other.answer and everyone}
    )


class Findings:
    def __init__(self, options: ImportOptions) -> None:
        self.options = options
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.questions: dict[str, Question] = {}
        self._problems: list[FileProblem] = []
        self._unlisted = 0
        self.at_fault: dict[str, str] = {}  # By subject, the first cause.

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """For what could change the dose, though it does not prevent the import."""
        if text not in self.warnings:
            self.warnings.append(text)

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

    def assume(self, name: str, text: str, choices: Sequence[str]) -> str:
        """The first choice holds unless the user answers otherwise."""
        if self.given(name):
            answer = self.choose(name, text, choices)
            self.questions[name].optional = self.questions[name].answer is not None
            return answer
        self.record(Question(name=name, text=text, choices=list(choices), answer=choices[0], optional=True))
        return choices[0]

    def record(self, question: Question) -> None:
        earlier = self.questions.get(question.name)
        if earlier is None or (question.is_open and not earlier.is_open):
            self.questions[question.name] = question

    def take_in(self, other: "Findings", file: str | None) -> None:
        """Adds what was found in one file, which is named if there are several."""
        lead = f"{file}: " if file else ""
        self.notes += [lead + text for text in other.notes]
        self.warnings += [lead + text for text in other.warnings]
        room = max(MAX_PROBLEMS - len(self._problems), 0)
        self._problems += [problem.model_copy(update={"file": file}) for problem in other._problems[:room]]
        self._unlisted += other._unlisted + len(other._problems[room:])
        for question in other.questions.values():
            if question.name == LEAVE_OUT and (earlier := self.questions.pop(LEAVE_OUT, None)):
                question = _both_offers(earlier, question)
            self.record(question.model_copy(update={"text": lead * (question.name != LEAVE_OUT) + question.text}))

    @property
    def faulty(self) -> bool:
        return bool(self._problems)

    @property
    def undecided(self) -> bool:
        return any(question.is_open for question in self.questions.values())

    @property
    def problems(self) -> list[FileProblem]:
        unanswered = [self._as_problem(question) for question in self.questions.values() if question.is_open]
        rest = [FileProblem(cause=f"{self._unlisted:,} more problems are not listed")] if self._unlisted else []
        distinct = {str(problem): problem for problem in self._problems}.values()
        return [*unanswered, *sorted(distinct, key=lambda problem: (problem.file or "", problem.row or 0)), *rest]

    def _as_problem(self, question: Question) -> FileProblem:
        cause = question.text
        if question.choices:
            more = " | ..." if len(question.choices) > CHOICES_NAMED else ""
            cause += f" Choices: {' | '.join(question.choices[:CHOICES_NAMED])}{more}."
        if given := self.given(question.name):
            cause += f" The answer {shown(given)} does not suit this file."
        return FileProblem(cause=cause, question=question.name)
