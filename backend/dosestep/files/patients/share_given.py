"""How much of the drug that was planned for the window each patient had, by EX."""

import math
from collections.abc import Mapping
from datetime import date
from statistics import median_high

from dosestep.days import today
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.schedules import read_schedule
from dosestep.files.layouts.courses import Course
from dosestep.files.patients.cut_off import read_cut_off
from dosestep.files.rows.standard_variables import SPEAKS_OF_DLTS
from dosestep.files.sheet.mapped import Sheet

# The share below which protocols commonly call a patient not evaluable.
ENOUGH = 0.75


def _whole_doses(course: Course, window: int) -> float:
    """In the window. A reduced dose counts by its share, and one of a step-up in full."""
    total, first = 0.0, course.doses[0].day
    for dose in course.doses:
        days = min(((dose.until or date.max) - first).days + 1, window) - (dose.day - first).days
        # Several doses a day are counted by the day, whether each has its row or not.
        times = math.ceil(days * min(dose.a_week or 7, 7) / 7 - 1e-9) if days > 0 else 0
        rate = max(dose.a_week or 7, 7) / max(course.assigned.a_week or 7, 7)
        total += times * (1 if dose.day < course.assigned.day else min(dose.amount / course.assigned.amount * rate, 1))
    return total


def _planned(design: LevelDesign, level: int | None, course: Course, window: int) -> tuple[int, bool]:
    """The dosing days of one window, or 0, and whether the design says so.

    A data set's frequency may leave out breaks.
    """
    stated = read_schedule(design.given_each_time(level or 1)[1] or "")
    if stated:
        days_a_week = min(float(stated.a_week), 7) * float(stated.doses_a_week / stated.a_week)
    else:
        days_a_week = min(course.assigned.a_week or 0, 7)
    return math.ceil(window * days_a_week / 7 - 1e-9), bool(stated)


def note_shortfalls(
    sheet: Sheet, design: LevelDesign, courses: Mapping[str, Course], levels: Mapping[str, int]
) -> None:
    reasons = sheet.variable("exadj", "ecadj")
    adjusted = (row for row in sheet.rows() if reasons[row] and SPEAKS_OF_DLTS.search(reasons[row]))
    sheet.found.adjusted = {sheet.subjects[row]: reasons[row][:100].lower() for row in adjusted}
    if not (window := sheet.protocol.dlt_window_days):
        return
    reach = min(read_cut_off(sheet.findings) or date.max, today())
    had = {s: _whole_doses(own, window) for s, own in courses.items() if (reach - own.doses[0].day).days >= window}
    for subject, doses in had.items():
        planned, is_stated = _planned(design, levels.get(subject), courses[subject], window)
        usual = planned if is_stated else min(planned, max(had.values())) if planned else median_high(had.values())
        if usual and doses < ENOUGH * usual:
            sheet.found.stopped_early[subject] = f"had {doses / usual:.0%} of the drug that is usual in the window"
        elif planned and doses < ENOUGH * planned:
            sheet.findings.warn(
                "Nobody had the drug throughout the window. If that is not as planned, state the design's schedule."
            )
