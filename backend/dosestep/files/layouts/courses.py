"""Each subject's doses over time: a step-up to the target, and a later raise."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.schedules import is_one_off, read_schedule
from dosestep.dosing.wording import listed
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.values.body_size import size_of, whole_amount
from dosestep.files.values.numbers import plain_number, read_numbers
from dosestep.files.values.spans import read_spans
from dosestep.pk.units import factor

QUESTION, FIRST, TARGET = "rising_doses", "the first dose", "the target of the step-up"
LATER = "later cycles"
# An amount by body size moves with the patient's weight, which is no raise.
RAISE = 1.15
# The steps of a step-up are at most two weeks apart.
STEP_DAYS = 15
# With no end dates, so many rows of one patient are single administrations, not stretches of treatment.
MANY_ROWS = 4


class Dose(NamedTuple):
    row: int
    day: date
    # None while it goes on.
    until: date | None
    amount: float
    a_week: float | None

    def is_above(self, other: "Dose") -> bool:
        rates = (self.a_week, other.a_week) if self.a_week and other.a_week else (1.0, 1.0)
        return self.amount * rates[0] > RAISE * other.amount * rates[1]


class Course(NamedTuple):
    doses: list[Dose]
    # The one that shows the level: the first, or the target of a step-up.
    assigned: Dose


def _doses(sheet: Sheet, given: Mapping[str, Rows], starts: Sequence[str], unit: str | None) -> dict[str, list[Dose]]:
    """`given` has the rows in order. A subject with a partial date or an unreadable amount has no course."""
    rows = [row for own in given.values() for row in own]
    numbers, units, frequencies = read_numbers(sheet, "dose", rows), sheet.cells("dose_unit"), sheet.cells("frequency")
    end = sheet.standard("exendtc") or sheet.standard("ecendtc")
    ends, lots = read_spans(sheet, end, rows), sheet.variable("exlot", "eclot")
    courses: dict[str, list[Dose]] = {}
    for subject, own in given.items():
        course: list[Dose] = []
        are_single = len(own) >= MANY_ROWS and not ends.keys() & own
        with suppress(ValueError, KeyError):
            for row in (row for row in own if numbers[row].value):
                day, schedule = date.fromisoformat(starts[row][:10]), read_schedule(frequencies[row])
                until = ends[row].last if row in ends else day if are_single or is_one_off(frequencies[row]) else None
                amount = numbers[row].value * float(factor(numbers[row].unit or units[row], unit or "mg") or 1)
                if course and starts[row] == starts[course[-1].row]:
                    more = amount * (lots[row] != lots[course[-1].row] or amount != course[-1].amount)
                    course[-1] = course[-1]._replace(amount=course[-1].amount + more)
                else:
                    if course and not course[-1].until:
                        course[-1] = course[-1]._replace(until=max(day - timedelta(1), course[-1].day))
                    course.append(Dose(row, day, until, amount, schedule and float(schedule.a_week)))
            courses |= {subject: course} if course else {}
    return courses


def _steps(course: list[Dose], window: int | None) -> list[Dose]:
    """The first dose, and each higher one that follows soon after the one before."""
    steps = course[:1]
    for dose in course:
        soon = (dose.day - steps[-1].day).days <= STEP_DAYS and (not window or (dose.day - course[0].day).days < window)
        steps += [dose] * (soon and dose.amount > RAISE * steps[-1].amount)
    return steps


def _stated_steps(course: list[Dose], priming: Sequence[float], window: int | None) -> list[Dose]:
    """However long the design's step-up doses are repeated or delayed, the first other dose is the target."""
    steps = course[:1]
    for dose in course:
        on_the_way = any(steps[-1].amount <= RAISE * step for step in priming)
        in_time = (dose.day - course[0].day).days < (window or 2 * STEP_DAYS - 2)
        steps += [dose] * (on_the_way and in_time and dose.amount > RAISE * steps[-1].amount)
    return steps


def _by_the_design(sheet: Sheet, design: LevelDesign, courses: Mapping[str, list[Dose]]) -> dict[str, list[Dose]]:
    """The steps of each subject under a design with a step-up, which higher cohorts may have lengthened."""
    window, units = sheet.protocol.dlt_window_days, sheet.cells("dose_unit")
    steps, longer = {subject: _steps(own, window) for subject, own in courses.items()}, {}
    for subject, own in courses.items():
        # Whole amounts cannot be held against step-up doses by body size.
        if not whole_amount(1, units[own[0].row] or sheet.columns["dose"].unit, design.dose_unit):
            stated = _stated_steps(own, design.step_up_doses or (), window)
            if len(steps[subject]) > len(stated) and subject not in sheet.known.assigned:
                longer[subject] = steps[subject]
            steps[subject] = stated
    text = f"The dose of {listed(list(longer) or [''])} rose beyond the design's step-up. Which is the assigned one?"
    choices = ("the highest of those early doses", "the first after the design's step-up doses")
    if (
        longer
        and "dose_level" not in sheet.columns
        and sheet.findings.choose("longer_step_up", text, choices) == choices[0]
    ):
        steps |= longer
    return steps


def _is_step_up(sheet: Sheet, steps: Mapping[str, list[Dose]]) -> bool:
    rising = {subject: own for subject, own in steps.items() if len(own) > 1}
    if not rising:
        return False
    # Cohorts that start alike and level off at different doses are no patients who were escalated one by one.
    targets = {own[-1].amount for own in rising.values()}
    evident = len(targets) > 1 and max(own[0].amount for own in rising.values()) < min(targets)
    evident = evident and len({own[0].amount for own in rising.values()}) == 1 and len(rising) > len(targets)
    text = f"The dose of {listed(list(rising))} rose within days of the first. Which dose were they assigned to?"
    answer = sheet.findings.assume(QUESTION, text, (TARGET, FIRST) if evident else (FIRST, TARGET))
    if not sheet.findings.given(QUESTION):
        sheet.findings.warn(
            f"The dose of {listed(list(rising))} rose within days, and {answer} is taken as their level. "
            f"To settle that, state step_up_doses in the design, or answer {QUESTION}."
        )
    return answer == TARGET


def _pass_over_later_parts(sheet: Sheet, design: LevelDesign, courses: dict[str, list[Dose]]) -> None:
    """A transfer that holds only later cycles says nothing of a recorded patient's first dose, but may show a raise."""
    numbers, later = sheet.variable("exseq", "ecseq"), []
    for subject, (first, *_) in courses.items():
        patient = sheet.recorded.get(subject, {})
        if patient.get("dosed_on") and (first.day - date.fromisoformat(patient["dosed_on"])).days >= 7:
            is_first = plain_number(numbers[first.row]) == 1 and design.level_of(first.amount) == patient["dose_level"]
            later += [subject] * (not is_first)
    text = f"The doses of {listed(later or [''])} begin a week or more after their first dose on record. What are they?"
    if not later or sheet.findings.assume("later_rows", text, (LATER, "a correction of the first dose")) != LATER:
        return
    sheet.findings.warn(f"The doses of {listed(later)} are taken as later ones, so their first dose stays as recorded.")
    for subject in later:
        patient, course = sheet.recorded[subject], courses.pop(subject)
        is_plain = not design.regimens and not size_of(design.dose_unit) and not patient.get("dose_raised_on")
        if higher := [
            dose for dose in course if is_plain and dose.amount > RAISE * design.doses[patient["dose_level"] - 1]
        ]:
            sheet.found.raised_on[subject] = higher[0].day
    sheet.later_parts.update(later)


def read_courses(
    sheet: Sheet, design: LevelDesign, given: Mapping[str, Rows], starts: Sequence[str]
) -> dict[str, Course]:
    """Also notes in `sheet.stepping_up` who is still on the way to their target."""
    courses = _doses(sheet, given, starts, design.dose_unit)
    _pass_over_later_parts(sheet, design, courses)
    window, priming = sheet.protocol.dlt_window_days, design.step_up_doses or []
    steps = (
        _by_the_design(sheet, design, courses) if priming else {s: _steps(own, window) for s, own in courses.items()}
    )
    unknown = {
        s: own for s, own in steps.items() if s not in sheet.known.assigned and "dose_level" not in sheet.columns
    }
    if not priming and not _is_step_up(sheet, unknown):
        steps |= {subject: own[:1] for subject, own in unknown.items()}
        sheet.found.may_step_up.update(s for s in unknown if len(unknown[s]) > 1 and not sheet.findings.given(QUESTION))
    on_the_way = {*priming, *(dose.amount for own in steps.values() for dose in own[:-1])}
    for subject, own in steps.items():
        last = own[-1]
        later = [dose for dose in courses[subject] if dose.day > last.day]
        stays = bool(later) or ((last.until or last.day) - last.day).days >= STEP_DAYS
        passed = any(o[-1].amount > last.amount and o[0].day <= own[0].day for o in steps.values() if len(o) > 1)
        is_short = size_of(design.dose_unit) and len(own) <= len(priming)
        passed = passed or bool(
            priming and (is_short if size_of(design.dose_unit) else not design.level_of(last.amount))
        )
        stalled = passed and max(dose.day for dose in courses[subject]) - last.day < timedelta(STEP_DAYS - 1)
        if (is_short or last.amount in on_the_way) and (stalled or (not stays and bool(priming) and len(own) > 1)):
            sheet.stepping_up.add(subject)
    return {subject: Course(courses[subject], own[-1]) for subject, own in steps.items()}


def note_raises(sheet: Sheet, design: LevelDesign, courses: Mapping[str, Course], levels: Mapping[str, int]) -> None:
    """A dose is raised when it goes above the assigned one, not on the way up to it."""
    for subject in courses.keys() & levels.keys():
        course, target = courses[subject]
        if not design.regimens and not size_of(design.dose_unit) and subject in {*sheet.given, *sheet.stepping_up}:
            amount = design.doses[levels[subject] - 1]
            target = next((dose for dose in course if dose.amount * RAISE >= amount), course[-1])
        if raised := next((dose for dose in course if dose.day > target.day and dose.is_above(target)), None):
            sheet.found.raised_on[subject] = raised.day
            if (raised.day - target.day).days <= STEP_DAYS and not sheet.findings.given(QUESTION):
                sheet.found.raised_soon.add(subject)
        sheet.found.dosed_on[subject] = course[0].day
