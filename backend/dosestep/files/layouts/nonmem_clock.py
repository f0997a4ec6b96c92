"""Turns NONMEM's dates and clock times into hours since each subject's first record."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise

from dosestep.files.findings import shown
from dosestep.files.layouts.nonmem import dose_rows, is_nonmem
from dosestep.files.sheet.cells import is_blank
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.sheet.table import typed
from dosestep.files.values.dates import FROM_EXCEL, full_year, readings
from dosestep.files.values.numbers import plain_number

# The order of month, day and year under each of NONMEM's headings.
_ORDERS = {"date": "mdy", "dat1": "dmy", "dat2": "ymd", "dat3": "ydm"}
_CLOCK = re.compile(r"(?:(\d{1,4}) days?, )?(\d{0,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*(?:([ap])\.?m\.?)?")
_YEARLESS = re.compile(r"\d\d?\D\d\d?\.?")
COMMON_YEAR, LEAP_YEAR = 2001, 2004
# How far a date without a year may go back because the rows are unsorted.
SLACK_DAYS = 90

Days = dict[int, int]


def clock_hours(cell: str) -> float | None:
    """The hours in hh:mm, also as a spreadsheet stores it. None for anything else, even a number."""
    if not (found := _CLOCK.fullmatch(cell.removesuffix(FROM_EXCEL).lower())):
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[:4])
    if found[5]:
        hours = hours % 12 + 12 * (found[5] == "p")
    return 24 * days + hours + minutes / 60 + round(seconds) / 3600


def _day_number(cell: str, order: str, year: int) -> int | None:
    """`year` is for a date that names none."""
    if re.fullmatch(r"-?\d{1,5}", cell):
        return int(cell)
    if len(set((found := readings(cell)).values())) == 1 and re.search(r"^\d{4}|[A-Za-z]", cell):
        return next(iter(found.values())).toordinal()
    parts = list(map(int, re.findall(r"\d{1,4}", cell)))
    named = dict(zip(order if len(parts) == len(order) else order.replace("y", ""), parts, strict=False))
    with suppress(KeyError, ValueError):
        return date(full_year(named.get("y", year)), named["m"], named["d"]).toordinal()
    return None


def _days_in(dates: Sequence[str], subjects: Sequence[Rows], order: str, *, leap: bool = False) -> Days:
    """Each row's day, where its date can be read in this order. `leap` is for dates that name no year."""
    year, length = (LEAP_YEAR, 366) if leap else (COMMON_YEAR, 365)
    numbers = {cell: _day_number(cell, order, year) for cell in set(dates)}
    days = {row: day for own in subjects for row in own if (day := numbers[dates[row]]) is not None}
    for own in subjects:
        for before, row in pairwise(row for row in own if row in days and _YEARLESS.fullmatch(dates[row])):
            # Without a year, a date far back is in the next one, as January is after December.
            days[row] += length * max(0, math.ceil((days[before] - SLACK_DAYS - days[row]) / length))
    return days


def _steps(subjects: Sequence[Rows], values: Mapping[int, float]) -> Iterator[tuple[int, int, float]]:
    """Each two successive rows of a subject, and by how much the value rises between them."""
    for own in subjects:
        for before, row in pairwise(row for row in own if row in values):
            yield before, row, values[row] - values[before]


def _read_days(sheet: Sheet, heading: str, subjects: Sequence[Rows]) -> Days:
    dates, order = sheet.variable(heading), _ORDERS[heading[:4]]
    if heading.startswith("date"):
        order = _order_under_date(sheet, dates, subjects)
    common, leap = _days_in(dates, subjects, order), _days_in(dates, subjects, order, leap=True)
    if len(leap) > len(common):
        return leap
    if list(_steps(subjects, common)) == list(_steps(subjects, leap)):
        return common
    text = "The dates name no year, and run past the end of February. How many days did it have?"
    return leap if sheet.findings.choose("february", text, ("28", "29")) == "29" else common


def _order_under_date(sheet: Sheet, dates: Sequence[str], subjects: Sequence[Rows]) -> str:
    """To NONMEM, DATE has the month first. People use the heading for day first too, so the dates are checked."""
    by_month, by_day = (_days_in(dates, subjects, order, leap=True) for order in ("mdy", "dmy"))
    if len(by_day) > len(by_month):
        sheet.findings.note("The dates can only be read day first, although NONMEM's DATE has the month first.")
        return "dmy"
    monthly, daily = list(_steps(subjects, by_month)), list(_steps(subjects, by_day))
    if len(by_day) < len(by_month) or monthly == daily:
        return "mdy"
    before, row, _ = next(one for one, other in zip(monthly, daily, strict=True) if one != other)
    closer = sum(abs(step) for *_, step in daily) < sum(abs(step) for *_, step in monthly)
    if not (closer or "." in dates[row] or sheet.findings.given("date_order")):
        return "mdy"
    text = (
        f"From {shown(dates[before])} to {shown(dates[row])}, the days number {by_day[row] - by_day[before]} with the "
        f"day first, and {by_month[row] - by_month[before]} with the month first. What comes first?"
    )
    return "dmy" if sheet.findings.choose("date_order", text, ("day first", "month first")) == "day first" else "mdy"


def _is_elapsed(sheet: Sheet, dates: Sequence[str], subjects: Sequence[Rows], times: Mapping[int, float]) -> bool:
    """Whether TIME counts from the dose already, so that adding the dates would count each day twice."""
    cells = sheet.cells("time")
    bare = not any(":" in cell for cell in cells)
    from_zero = [own for own in subjects if times.get(own[0], 1) <= 0]
    runs_on = [row for before, row, step in _steps(from_zero, times) if step > 0 and dates[row] != dates[before]]
    if bare and (max(times.values(), default=0) > 24 or any(times[row] == 24 for row in runs_on)):
        return True
    if not runs_on:
        return False
    text = (
        f"TIME starts at 0 and runs on to {shown(cells[runs_on[0]])} on another date, in "
        f"{sheet.name_rows(runs_on[:1])}. What does it hold?"
    )
    return sheet.findings.choose("clock_times", text, ("elapsed time", "time of day")) == "elapsed time"


def _are_fractions(sheet: Sheet, subjects: Sequence[Rows], times: Mapping[int, float]) -> bool:
    """Whether TIME holds a spreadsheet's times of day without their format, such as 0.375 for 9:00."""
    starts = [times[own[0]] for own in subjects if own[0] in times]
    if any(":" in cell for cell in sheet.cells("time")) or not any(starts) or max(times.values()) >= 1:
        return False
    text = "Every TIME is below 1, as when a spreadsheet stores 9:00 as 0.375. What are these numbers?"
    return sheet.findings.choose("day_fractions", text, ("fractions of a day", "hours")) != "hours"


def _days_by_the_clock(sheet: Sheet, subjects: Sequence[Rows], times: Mapping[int, float]) -> Days:
    """With no dates, a clock that goes back at a sample has either passed midnight or is out of order."""
    doses, days = set(dose_rows(sheet)), dict.fromkeys(sheet.filled("time"), 0)
    back = [
        row for before, row, step in _steps(subjects, times) if step < 0 and row not in doses and times[before] < 24
    ]
    if not back:
        return days
    text = f"The clock goes back in {sheet.name_rows(back)}, and there are no dates. When were those samples taken?"
    if sheet.findings.choose("past_midnight", text, ("the next day", "the same day")) == "the next day":
        turning = set(back)
        for before, row, _ in _steps(subjects, times):
            days[row] = days[before] + (row in turning)
    return days


def read_clock(sheet: Sheet) -> None:
    """Converts TIME if it is a time of day, as it is with a DATE or when written as hh:mm."""
    if not is_nonmem(sheet.table) or not sheet.is_from("time", "time"):
        return
    heading = next((name for stem in _ORDERS for name in (stem, f"{stem}drop") if sheet.standard(name)), "")
    cells, dates, rows = sheet.cells("time"), sheet.variable(heading or "date"), sheet.filled("time")
    if not heading and not any(":" in cell for cell in cells):
        return
    read = {cell: clock_hours(cell) if ":" in cell else plain_number(cell) for cell in set(cells)}
    times = {row: time for row in rows if (time := read[cells[row]]) is not None}
    subjects = list(sheet.by_subject(rows).values())
    if not heading:
        days = _days_by_the_clock(sheet, subjects, times)
    elif _is_elapsed(sheet, dates, subjects, times):
        sheet.findings.note("TIME is read as elapsed time, and the dates are not used.")
        if not any(":" in cell for cell in cells):
            return
        days = dict.fromkeys(rows, 0)
    else:
        days = _read_days(sheet, heading, subjects)
        if _are_fractions(sheet, subjects, times):
            times = {row: round(24 * 60 * time) / 60 for row, time in times.items()}
    hours = dict.fromkeys(rows, typed(0.0))
    for own in subjects:
        known = [row for row in own if row in days and row in times]
        for row in known:
            hours[row] = typed(round(24 * (days[row] - days[known[0]]) + times[row] - times[known[0]], 10))
        for row in sorted(set(own) - set(known)):
            both = shown(f"{dates[row]} {cells[row]}".strip())
            sheet.refuse(row, "time", f"{both} is not a date and time that NONMEM reads")
    sheet.replace("time", hours)
    sheet.columns["time"].unit = "h"
    sheet.findings.note("Dates and clock times are read as hours since each subject's first record.")


def read_intervals(sheet: Sheet, doses: Rows, hours_a_unit: float) -> dict[int, float]:
    """Each dose's II in the unit of TIME, or 0 if it has none. Like TIME, it may be written as hh:mm."""
    cells, intervals = sheet.variable("ii"), {}
    for row in doses:
        hours = clock_hours(cells[row])
        interval = plain_number(cells[row]) if hours is None else hours / hours_a_unit
        if interval is None and not is_blank(cells[row]):
            sheet.refuse(row, "amt", f"II is {shown(cells[row])}, which is neither a number nor hh:mm")
        intervals[row] = interval or 0.0
    return intervals
