"""Dates that need not be exact: a partial or unreadable one becomes the span of days that it could mean."""

import calendar
import re
from contextlib import suppress
from datetime import date

from dosestep.files.findings import Findings
from dosestep.files.sheet.facts import Span
from dosestep.files.sheet.mapped import Column, Rows, Sheet
from dosestep.files.values.dates import read_dates

ONLY_ORDER = ("date_order", "excel_dates")


def _partial(cell: str) -> Span:
    with suppress(ValueError):
        if found := re.fullmatch(r"(\d{4})(?:-(\d\d))?(?:-(?:un?k?|xx|-+\d*))*", cell.lower()):
            year, first, last = int(found[1]), int(found[2] or 1), int(found[2] or 12)
            return Span(date(year, first, 1), date(year, last, calendar.monthrange(year, last)[1]))
    return Span()


def read_spans(sheet: Sheet, column: Column | None, rows: Rows) -> dict[int, Span]:
    """Of the rows that have a date. Nothing is refused, and only the order of day and month may be asked."""
    if column is None or not (rows := [row for row in rows if column.cells[row]]):
        return {}
    aside = Sheet(sheet.table, sheet.fields, Findings(sheet.findings.options), {"day": column}, subjects=sheet.subjects)
    days = read_dates(aside, {"day": rows})["day"]
    for name in aside.findings.questions.keys() & ONLY_ORDER:
        sheet.findings.record(aside.findings.questions[name])
    return {row: Span(days[row], days[row]) if row in days else _partial(column.cells[row]) for row in rows}
