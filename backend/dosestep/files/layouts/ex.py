"""Rows of dosing, as in SDTM's EX. The level is that of a subject's first dose, or the target of their step-up."""

import re
from collections.abc import Sequence

from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.schedules import split_schedule
from dosestep.dosing.wording import listed
from dosestep.files.layouts.courses import Course, read_courses
from dosestep.files.rows.selection import differs_within_a_subject, narrow
from dosestep.files.sheet.cells import is_blank, key
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.sheet.table import typed
from dosestep.files.values.dates import read_dates, read_moments
from dosestep.files.values.numbers import plain_number, read_numbers
from dosestep.pk.units import factor

PER, EACH, DAILY = "dose_per", "per administration", "per day"
ADD, REPEATS = "parts of one dose", "the same dose, listed again"


def _scale(sheet: Sheet, parts: dict[int, list[tuple[int, float]]]) -> None:
    """Each row's dose becomes the sum of these rows' doses, each times a factor."""
    numbers, units = (
        read_numbers(sheet, "dose", [r for own in parts.values() for r, _ in own]),
        sheet.cells("dose_unit"),
    )
    sums = {}
    for row, own in parts.items():
        if all(r in numbers and key(numbers[r].unit + units[r]) == key(numbers[row].unit + units[row]) for r, _ in own):
            total = typed(float(f"{sum(numbers[r].value * times for r, times in own):.12g}"))
            sums[row] = f"{total} {numbers[row].unit}" if numbers[row].unit else total
        else:
            sheet.refuse_cell(row, "dose", "cannot be added up; give the whole dose as one number")
    sheet.replace("dose", sums)


def _add_up_lots(sheet: Sheet, together: list[Rows], starts: list[str]) -> None:
    lots, records = sheet.variable("exlot", "eclot"), sheet.variable("exseq", "ecseq")
    split = [own for rows in together if len(own := list({(lots[r], records[r]): r for r in rows}.values())) > 1]
    if not split:
        return
    whose = listed([sheet.subjects[own[0]] for own in split])
    if not all("T" in starts[own[0]] and len({lots[row] for row in own}) == len(own) for own in split):
        text = f"The first dose of {whose} has several rows with one start. What are they?"
        if sheet.findings.choose("split_doses", text, (REPEATS, ADD)) == REPEATS:
            return
    sheet.findings.note(f"Rows that start together are added up to one dose: {whose}.")
    _scale(sheet, {own[0]: [(row, 1.0) for row in own] for own in split})
    first = {sheet.subjects[own[0]]: own[0] for own in split}
    sheet.replace("dose", {r: "" for rows in together for r in rows if first.get(sheet.subjects[r], r) != r})


def _in_iso(sheet: Sheet, starts: list[str], rows: Rows) -> list[str]:
    """Dates in ISO form, so that they sort even after a spreadsheet has respelled them."""
    others = [
        row for row in rows if starts[row] and not re.fullmatch(r"\d{4}(?:-\d\d(?:-\d\d(?:T.*)?)?)?", starts[row])
    ]
    if not others or not sheet.is_from("dosed_on", "exstdtc", "ecstdtc"):
        return starts
    moments = read_moments(sheet, (starts[row] for row in others))
    days = read_dates(sheet, {"dosed_on": others})["dosed_on"]
    spelled = {row: moments.get(starts[row], day).isoformat()[:16] for row, day in days.items()}
    sheet.replace("dosed_on", spelled)
    return [spelled.get(row, start) for row, start in enumerate(starts)]


def keep_first_doses(sheet: Sheet, design: LevelDesign) -> tuple[dict[str, int], dict[str, Course]]:
    """Keeps the dose that shows each subject's level. Gives the administrations on its day, and their whole course."""
    if not sheet.is_from("dose", "exdose", "ecdose"):
        return {}, {}
    doses, starts, texts = (
        sheet.cells("dose"),
        sheet.variable("exstdtc", "ecstdtc"),
        sheet.variable("exdostxt", "ecdostxt"),
    )
    for row in sheet.rows():
        if is_blank(doses[row]) and texts[row]:
            sheet.refuse(row, "dose", f"is given only as text ({texts[row][:40]}); give the amount")
    rows = sheet.filled("dose")
    names_drugs = sheet.is_from("treatment", "extrt", "ectrt") or sheet.findings.given("treatment")
    if names_drugs or differs_within_a_subject(sheet, "treatment", rows):
        rows = narrow(sheet, "treatment", rows, "treatment", "Which treatment is being escalated?")
    starts = _in_iso(sheet, starts, rows)
    dated = all(starts[row][:4].isdigit() for row in rows)
    given = sheet.by_subject(sorted(rows, key=starts.__getitem__) if dated else rows)
    courses = read_courses(sheet, design, given, starts) if dated else {}
    kept, began, together, changed, first_day = set[int](), set[int](), [], [], {}
    given = {subject: own for subject, own in given.items() if subject not in sheet.later_parts}
    for subject, own in given.items():
        # A dose of 0 before others is a run-in or a missed dose.
        taken = [row for row in own if plain_number(doses[row]) != 0] or own
        # Whatever a partial date could precede, or any row without dates, must agree with it.
        first = [row for row in taken if not dated or starts[row].startswith(starts[taken[0]])]
        began.update(first)
        if subject in courses and (target := courses[subject].assigned.row) not in first:
            taken = taken[taken.index(target) :]
            first = [row for row in taken if starts[row] == starts[taken[0]]]
        kept.update(first)
        if dated and len(start := starts[taken[0]]) >= len("2026-01-31"):
            together.append([row for row in first if starts[row] == start])
            first_day[subject] = len(
                {starts[row] for row in taken if starts[row][:10] == start[:10] and "T" in starts[row]}
            )
        if len(first) < len(taken) and len({doses[row] for row in taken}) > 1:
            changed.append(subject)
    sheet.replace("dose", dict.fromkeys(set(range(len(doses))) - kept, ""))
    if sheet.is_from("dosed_on", "exstdtc", "ecstdtc"):
        sheet.replace("dosed_on", dict.fromkeys(set(range(len(doses))) - began, ""))
    _add_up_lots(sheet, together, starts)
    if changed:
        sheet.findings.note(f"The dose of {listed(changed)} changed later. The first dose gives the level.")
    if dated and given:
        sheet.order = list(given)
        sheet.findings.note("Subjects are taken in the order of their first dose (EXSTDTC).")
    return first_day, courses


def keep_first_visits(sheet: Sheet, priming: Sequence[float]) -> None:
    """Keeps each subject's first visit after any step-up doses, since a later cycle's dose may have been reduced."""
    visits = list(zip(sheet.cells("occasion"), sheet.variable("redcaprepeatinstance", "repeatinstance"), strict=True))
    places = {visit: list(map(int, re.findall(r"\d{1,9}", " ".join(visit)))) for visit in set(visits)}
    changed: dict[str, None] = {}
    for name in ("dose", "dose_level") if len(places) > 1 else ():
        cells, later = sheet.cells(name), dict[int, str]()
        for subject, rows in sheet.by_subject(sheet.filled(name)).items():
            taken = [row for row in rows if plain_number(cells[row]) != 0] or rows
            if name == "dose" and priming:
                highest = max(taken, key=lambda row: plain_number(cells[row]) or 0)
                taken = [row for row in taken if plain_number(cells[row]) not in priming] or [highest]
            if len({cells[row] for row in rows}) > 1 and len({visits[row] for row in rows}) > 1:
                numbered = all(places[visits[row]] for row in taken)
                first = min(taken, key=lambda row: places[visits[row]]) if numbered else taken[0]
                later |= {row: "" for row in rows if visits[row] != visits[first]}
                changed[subject] = None
        sheet.replace(name, later)
    if changed:
        sheet.findings.note(f"The dose of {listed(list(changed))} changed later. The first dose gives the level.")


def settle_schedule(sheet: Sheet, unit: str | None, first_day: dict[str, int], *, has_schedule: bool) -> None:
    """Settles how often the dose is given: 20 mg twice a day is not 20 mg once a day."""
    rows, totals = sheet.filled("dose"), sheet.variable("exdostot", "ecdostot")
    if not rows or not ("frequency" in sheet.columns or any(totals) or max(first_day.values(), default=0) > 1):
        return
    doses, units, cells = sheet.cells("dose"), sheet.cells("dose_unit"), sheet.cells("frequency")
    if any(re.search(r"/\s*d|day", f"{sheet.columns['dose'].unit} {units[row]} {doses[row]}") for row in rows):
        return
    rates = {cell: schedule.a_week / 7 for cell in set(cells) if (schedule := split_schedule(cell)[0])}
    known = {cell: float(rates[cell]) if rates.get(cell, 0) >= 1 else None for cell in set(cells)}
    times: dict[int, float | None] = {}
    for row in rows:
        dose, total = plain_number(doses[row]), plain_number(totals[row])
        once = is_blank(cells[row]) or key(cells[row]) in ("once", "single", "singledose")
        times[row] = (
            total / dose
            if total and dose
            else (first_day.get(sheet.subjects[row]) or 1.0)
            if once
            else known[cells[row]]
        )
    schedules = {
        times[row] or rates.get(cells[row]) or key(cells[row]) for row in rows if plain_number(doses[row]) != 0
    }
    if daily := re.fullmatch(r"(.+?)\s*(?:/|per)\s*d(?:ay)?", unit or ""):
        stated = {row: unit or "" for row in rows if factor(units[row], daily[1]) == 1}
        sheet.replace("dose_unit", stated)
    elif len(schedules) == 1 and (has_schedule or max(number or 0 for number in times.values()) <= 1):
        return
    else:
        named = listed(list(dict.fromkeys(cells[row] or f"{times[row]:g} a day" for row in rows)))
        text = f"Doses are given on these schedules: {named}. What do the design's doses mean?"
        if sheet.findings.choose(PER, text, (EACH, DAILY)) == EACH:
            return
    for row in (row for row in rows if times[row] is None):
        sheet.refuse_cell(row, "frequency", "gives no daily amount")
    _scale(sheet, {row: [(row, number)] for row, number in times.items() if number and number != 1})
    sheet.findings.note("Doses are read as daily amounts.")


def level_the_first_day(sheet: Sheet) -> None:
    """One dose on day 1, as for a PK profile or an evening start, is part of the schedule that follows."""
    if not sheet.is_from("frequency", "exdosfrq", "ecdosfrq"):
        return
    starts, ends = sheet.variable("exstdtc", "ecstdtc"), sheet.variable("exendtc", "ecendtc")
    cells, drugs, courses = sheet.cells("frequency"), sheet.cells("treatment"), dict[tuple[str, str], Rows]()
    in_iso = all(starts[row][:4].isdigit() for row in sheet.rows())
    for row in sorted(sheet.rows(), key=lambda row: starts[row] if in_iso else ""):
        courses.setdefault((sheet.subjects[row], drugs[row]), []).append(row)
    lead_ins = (
        own[:2]
        for own in courses.values()
        if len(own) > 1 and starts[own[0]] and starts[own[0]][:10] == ends[own[0]][:10]
    )
    rates = {cell: split_schedule(cell)[0] for cell in set(cells)}
    daily = (
        (first, second)
        for first, second in lead_ins
        if (one := rates[cells[first]]) and (other := rates[cells[second]]) and 7 <= one.a_week < other.a_week
    )
    sheet.replace("frequency", {first: cells[second] for first, second in daily})
