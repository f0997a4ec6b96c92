"""NONMEM-style data: doses and observations as events on one clock."""

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

from dosestep.dosing.wording import count, listed
from dosestep.files.numbers import Quantity, plain_number
from dosestep.files.selection import groups_of
from dosestep.files.sheet import Column, Rows, Sheet
from dosestep.pk.profile import Route

MOST_DOSES = 1000
RESET_AND_DOSE = 4


class _Dose(NamedTuple):
    # Counts the times that the subject's clock has started again.
    period: int
    time: float
    row: int


def _codes(sheet: Sheet, name: str) -> dict[int, float]:
    cells, codes = sheet.cells(name), {}
    rows = sheet.filled(name)
    numbers = {cell: plain_number(cell) for cell in {cells[row] for row in rows}}
    for row in rows:
        if (number := numbers[cells[row]]) is None:
            sheet.refuse_cell(row, name, "is not a number")
        else:
            codes[row] = number
    return codes


def dose_rows(sheet: Sheet) -> Rows:
    if "evid" in sheet.columns:
        # nlmixr codes a dose as 101 or more.
        return [row for row, event in _codes(sheet, "evid").items() if event in (1, RESET_AND_DOSE) or event > 100]
    rows = [row for row, amount in _codes(sheet, "amt").items() if amount > 0]
    # An amount on every row describes the subject, not an event.
    return [] if rows and len(rows) == len(sheet.rows()) else rows


def observations(sheet: Sheet, rows: Rows, below: set[int]) -> Rows:
    """Other events carry a DV too, which means nothing. MDV is often set just because a value is below the limit."""
    if not {"evid", "mdv", "amt"} & sheet.columns.keys():
        return rows
    doses = dose_rows(sheet)
    events = {*doses, *(row for row, event in _codes(sheet, "evid").items() if event)}
    missing = {row for row, flag in sheet.flags("mdv").items() if flag} - below - events
    cells = sheet.cells("concentration")
    if ignored := [row for row in rows if (row in missing or row in events) and plain_number(cells[row])]:
        sheet.findings.note(f"Left out, as MDV is set or the event is no observation: {sheet.name_rows(ignored)}.")
    rows = [row for row in rows if row not in events and row not in missing]
    return _without_depot(sheet, rows, doses, below)


def _without_depot(sheet: Sheet, rows: Rows, doses: Rows, below: set[int]) -> Rows:
    """An empty pre-dose sample filed under the dosing compartment is no second analyte."""
    groups, times = groups_of(sheet, "analyte", rows), sheet.cells("time")
    for depot in groups_of(sheet, "analyte", doses):
        own = groups.get(depot, [])
        if own and len(own) < len(rows) and all(row in below and (plain_number(times[row]) or 0) <= 0 for row in own):
            sheet.findings.note(
                f"Left out as empty pre-dose samples in the dosing compartment: {sheet.name_rows(own)}."
            )
            rows = sorted(set(rows) - set(own))
    return rows


def keep_first_doses(sheet: Sheet) -> None:
    """The level is that of the first dose: from DOSE if there is such a column, else from AMT."""
    amounts = sheet.columns.get("amt")
    rows = dose_rows(sheet)
    if "dose" not in sheet.columns:
        if not amounts or "dose_level" in sheet.columns:
            return
        sheet.put("dose", Column(amounts.header, amounts.cells, amounts.unit))
    if not rows:
        return
    column, times = sheet.columns["dose"], sheet.cells("time")
    given: dict[str, Rows] = {}
    for row in rows:
        given.setdefault(sheet.subjects[row], []).append(row)
    if column.header == (amounts and amounts.header):
        for own in given.values():
            if own[1:] and own[1] == own[0] + 1 and times[own[0]] == times[own[1]]:
                sheet.refuse(own[1], "dose", "the first dose is split over two rows; add a column DOSE with the whole")
    if changed := [subject for subject, own in given.items() if len({column.cells[row] for row in own}) > 1]:
        sheet.findings.note(f"The dose of {listed(changed)} changed later. The first dose gives the level.")
    first = {subject: own[0] for subject, own in given.items() if column.cells[own[0]]}
    kept = [row for row, subject in enumerate(sheet.subjects) if first.get(subject, row) == row]
    cells = [""] * len(column.cells)
    for row in kept:
        cells[row] = column.cells[row]
    # One column often holds the unit of every event's own value, which for a dose is AMT.
    units = sheet.standard("eventu")
    if (
        units
        and amounts
        and all(plain_number(cells[row]) == plain_number(amounts.cells[row]) for row in first.values())
    ):
        own_rows = set(first.values())
        sheet.columns.setdefault(
            "dose_unit", Column(units.header, [u if r in own_rows else "" for r, u in enumerate(units.cells)])
        )
    column.cells = cells


def _periods(rows: Rows, times: dict[int, Quantity], doses: set[int]) -> dict[int, int]:
    """A clock that goes back starts a new period, unless the rows are merely unsorted."""
    periods = {rows[0]: 0}
    for before, row in pairwise(rows):
        periods[row] = periods[before] + (times[row].value < times[before].value)
    dosed = {period for row, period in periods.items() if row in doses}
    return periods if dosed == set(periods.values()) else dict.fromkeys(rows, 0)


def _doses_of(sheet: Sheet, own: list[_Dose], last: float, repeats: tuple[Column | None, Column | None]) -> list[_Dose]:
    """With those that ADDL and II imply, up to the last sample."""
    doses = {dose[:2]: dose for dose in reversed(own)}
    for dose in own:
        more, interval = ((plain_number(column.cells[dose.row]) if column else 0) or 0 for column in repeats)
        if more > 0 and interval <= 0:
            sheet.refuse(dose.row, "amt", "ADDL gives further doses, but II gives no interval")
        elif more > 0:
            number = int(max(0, min(more, (last - dose.time) / interval)))
            if len(doses) + number > MOST_DOSES:
                sheet.refuse(dose.row, "amt", f"a subject may have at most {MOST_DOSES:,} doses")
                break
            for step in range(1, number + 1):
                time = dose.time + step * interval
                doses.setdefault((dose.period, time), _Dose(dose.period, time, len(sheet.subjects)))
    return sorted(doses.values())


def since_one_dose(sheet: Sheet, times: dict[int, Quantity], rows_of_doses: Rows, route: Route) -> dict[int, Quantity]:
    """The observations from one dose up to the next, timed from that dose."""
    is_dose, by_subject = set(rows_of_doses), dict[str, Rows]()
    for row in sorted(times):
        by_subject.setdefault(sheet.subjects[row], []).append(row)
    repeats = sheet.standard("addl"), sheet.standard("ii")
    windows: dict[int, dict[int, Quantity]] = {}
    followed: set[int] = set()
    for rows in by_subject.values():
        periods = _periods(rows, times, is_dose)
        own = [_Dose(periods[row], times[row].value, row) for row in rows if row in is_dose]
        doses = _doses_of(sheet, own, max(times[row].value for row in rows), repeats) or [_Dose(0, 0.0, -1)]
        for row in rows:
            if row in is_dose:
                continue
            period, time = periods[row], times[row]
            later = bisect_left(doses, (period, time.value, -2))
            earlier = later - 1 if later and doses[later - 1].period == period else None
            at_dose = later < len(doses) and doses[later][:2] == (period, time.value)
            # At the very time of a dose, a sample ends one curve and starts the next. A bolus comes between the two.
            is_peak = at_dose and route == "bolus" and row > doses[later].row
            is_trough = at_dose and route == "bolus" and not is_peak and earlier is not None
            numbers = [] if earlier is None or is_peak else [earlier]
            followed.update(numbers)
            if (earlier is None or at_dose) and not is_trough:
                numbers.append(later)
            for number in numbers:
                start = doses[number].time
                since = time._replace(value=round(time.value - start, 10)) if start else time
                windows.setdefault(number, {})[row] = since
    choices = {f"dose {number + 1}": number for number in sorted(followed or windows)}
    if not choices:
        return {}
    chosen = next(iter(choices))
    if len(choices) > 1 or (chosen != "dose 1" and sheet.findings.given("dose_number")):
        chosen = sheet.findings.choose("dose_number", "Samples follow several doses. Which one counts?", list(choices))
    window = windows[choices[chosen]]
    others = len(times.keys() - is_dose) - len(window)
    if (others or chosen != "dose 1") and not sheet.findings.undecided:
        sheet.findings.note(f"The samples of {chosen} are read, timed from it. Left out: {count(others, 'other')}.")
    return window
