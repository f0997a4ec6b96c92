"""Adverse events, each on a row of its own, and which of their DLTs count."""

import re
from collections.abc import Mapping
from datetime import date, timedelta

from dosestep.days import today
from dosestep.dosing.wording import listed
from dosestep.files.layouts import courses
from dosestep.files.patients.cut_off import read_cut_off
from dosestep.files.sheet.cells import is_blank, key, yes_or_no
from dosestep.files.sheet.facts import Event, Leaving, Span
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.values.numbers import plain_number
from dosestep.files.values.spans import read_spans

SHOWN, COUNTED = "shown, but not counted", "counted"
GRADE = re.compile(r"(?:(?:ctcae ?)?g(?:r|rade?)?\.? ?)?([0-5])(?:[.,]0+)?|none", re.IGNORECASE)
_UNRELATED = re.compile(
    r"n|no|none|0|false|(?:definitely|probably)?(?:not|un)(?:drug|treatment|study)?(?:related|suspected).*"
    r"|(?:unlikely|remote|doubtful|improbable|norelation|noreasonable|nocausal).*"
)
_UNDECIDED = re.compile(r"pending|awaited|ongoing|tbd|unk|unknown|missing|notdone|notavailable|0|n|no")
SEVERE, FATAL = 3, 5


def event_rows(sheet: Sheet) -> Rows:
    names = sheet.table.names_of(sheet.columns["dlt"].header) if "dlt" in sheet.columns else []
    is_listing = sheet.domain in ("AE", "ADAE") or any(key(name).startswith("ae") for name in names)
    return sheet.rows() if is_listing else sheet.filled("event")


def _on_record(sheet: Sheet, subject: str, name: str) -> date | None:
    day = sheet.recorded.get(subject, {}).get(name)
    return date.fromisoformat(day) if day else None


def _onsets(sheet: Sheet, rows: Rows, dosed: Mapping[str, date | None]) -> dict[int, Span]:
    spans, study_days = read_spans(sheet, sheet.columns.get("event_on"), rows), sheet.variable("aestdy", "astdy")
    for row in (row for row in rows if row not in spans):
        number, first = plain_number(study_days[row]), dosed[sheet.subjects[row]]
        if first and number and abs(number) < 10_000 and not any(sheet.variable("astdtf")):
            spans[row] = Span(*[first + timedelta(int(number) - (number > 0))] * 2)
    return spans


def is_unrelated(cell: str) -> bool:
    return bool(_UNRELATED.fullmatch(key(cell)))


def _grades(sheet: Sheet, rows: Rows) -> dict[int, int]:
    if not (column := next(filter(None, map(sheet.standard, ("aetoxgr", "atoxgr", "atoxgrn", "aegrade"))), None)):
        return {}
    sheet.found.grades_events = True
    found = {row: GRADE.fullmatch(re.sub(r"\s*[-:=(]\s*[A-Za-z].*", "", column.cells[row])) for row in rows}
    return {row: int(grade[1] or 0) for row, grade in found.items() if grade}


def _mild(sheet: Sheet, rows: Rows, grades: Mapping[int, int]) -> set[int]:
    severities, serious = sheet.variable("aesev", "asev"), sheet.variable("aeser")
    low = (r for r in rows if (grades[r] < SEVERE if r in grades else key(severities[r]) in ("mild", "moderate")))
    return {row for row in low if not yes_or_no(serious[row])}


def _note_deaths(sheet: Sheet, onsets: Mapping[int, Span], grades: Mapping[int, int]) -> None:
    """DS may lag behind a fatal event."""
    outcomes, fatal = sheet.variable("aeout"), sheet.variable("aesdth")
    rows = [row for row in onsets if grades.get(row) == FATAL or key(outcomes[row]) == "fatal" or yes_or_no(fatal[row])]
    ends = read_spans(sheet, sheet.standard("aeendtc") or sheet.standard("aendt"), rows)
    for row in rows:
        earlier = sheet.known.leavings.get(sheet.subjects[row], [])
        sheet.found.leavings[sheet.subjects[row]] = [*earlier, Leaving(ends.get(row, onsets[row]), "death")]


def why_late(began: Span, dosed: date | None, window: int | None, raised: date | None) -> str:
    """Empty for an event that may lie in the window and on the assigned dose."""
    reasons = ["after the window"] * bool(dosed and window and (began.first - dosed).days > window)
    return " and ".join(reasons + ["after the dose was raised"] * bool(raised and began.first > raised))


def name_event(event: Event, dosed: date | None) -> str:
    day = event.began.day
    when = f" on {day}" + f", day {(day - (dosed or day)).days + 1}" * bool(dosed) if day else ""
    return event.term + when


def _counts_anyway(sheet: Sheet, event: Event, text: str) -> bool:
    """A DLT with a date that cannot be right, or that is on record already, always counts."""
    latest = min(read_cut_off(sheet.findings) or date.max, today() + timedelta(1))
    if sheet.protocol.count_late_dlts or event.began.first > latest or sheet.recorded.get(event.subject, {}).get("dlt"):
        return True
    if event.subject in sheet.known.may_step_up:
        question = f"A DLT of {event.subject} came after an early rise of their dose. Which dose were they assigned to?"
        sheet.findings.ask(courses.QUESTION, question, (courses.FIRST, courses.TARGET))
    question = f"{event.subject} had a DLT that came late ({text}). Does it count at their assigned dose?"
    # So early a raise may be the protocol's own, and then the DLT must count.
    is_doubtful = event.subject in sheet.known.raised_soon - sheet.known.may_step_up and "window" not in text
    return (sheet.findings.choose if is_doubtful else sheet.findings.assume)(
        f"late_dlt_{event.subject}", question, (SHOWN, COUNTED)
    ) == COUNTED


def read_events(sheet: Sheet, rows: Rows, flags: Mapping[int, bool]) -> dict[int, str]:
    """Adds the events to the sheet's facts. Gives, by row, each DLT that does not count, in words."""
    window, subjects, late = sheet.protocol.dlt_window_days, sheet.by_subject(rows), dict[int, str]()
    sheet.found.lists_events = sheet.domain in ("AE", "ADAE", "SUPPAE")
    sheet.found.flags_events = "dlt" in sheet.columns and (sheet.found.lists_events or bool(rows))
    own = sheet.by_subject(sheet.filled("dosed_on"))
    starts = read_spans(sheet, sheet.columns.get("dosed_on"), [first for first, *_ in own.values()]) if rows else {}
    dosed = {s: starts[own[s][0]].day if s in own else _on_record(sheet, s, "dosed_on") for s in subjects}
    raised = {subject: _on_record(sheet, subject, "dose_raised_on") for subject in subjects}
    onsets = _onsets(sheet, [row for row in rows if window or raised[sheet.subjects[row]]], dosed)
    grades = _grades(sheet, rows) if window else {}
    terms = sheet.variable("aeterm", "aedecod", "adverseevent", "adverseeventterm")
    mild, related, verdicts = _mild(sheet, rows, grades), sheet.variable("aerel", "arel"), sheet.cells("dlt")
    _note_deaths(sheet, onsets, grades)
    for row in rows:
        subject, term = sheet.subjects[row], "an event" if is_blank(terms[row]) else str(terms[row][:100])
        # An event is taken as related unless it is marked otherwise.
        grade = None if is_unrelated(related[row]) else grades.get(row)
        awaits = verdicts[row][:40] if row not in flags and _UNDECIDED.fullmatch(key(verdicts[row])) else ""
        event = Event(subject, term, onsets.get(row, Span()), flags.get(row), grade, awaits, row in mild)
        why = why_late(event.began, dosed[subject], window, raised[subject]) if event.is_dlt else ""
        if why and not _counts_anyway(sheet, event, text := f"{name_event(event, dosed[subject])}, {why}"):
            event, late[row] = event._replace(uncounted=why), text
        sheet.found.events.append(event)
    if late:
        sheet.findings.note(f"Late DLTs are shown, but not counted: {listed(list(sheet.by_subject(late)))}.")
    return late
