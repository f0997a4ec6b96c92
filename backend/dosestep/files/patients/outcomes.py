"""Each subject's DLT outcome. Nothing but an explicit "no" is "no DLT"."""

import re
from collections.abc import Mapping
from typing import Any

from dosestep.dosing.wording import listed
from dosestep.files.layouts.redcap import without_unfinished
from dosestep.files.patients.evaluability import (
    NOT_EVALUABLE,
    read_not_evaluable,
    settle_evaluability,
    tell_the_population_flag,
)
from dosestep.files.patients.events import GRADE, event_rows, read_events
from dosestep.files.rows.selection import ALL, differs_within_a_subject, narrow
from dosestep.files.sheet.cells import is_blank, key, yes_or_no
from dosestep.files.sheet.headers import checkbox_of
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.values.numbers import plain_number

_LEGEND = re.compile(r"(\d+)\s*[=:]\s*([^\W\d]+(?: dlt)?)|([^\W\d]+(?: dlt)?)\s*[=:]\s*(\d+)", re.IGNORECASE)
_YES_BESIDE_NE = {"ano", "da", "taip"}


def read_outcomes(sheet: Sheet, recorded: Mapping[str, Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    """By subject, `dlt` and `not_evaluable` where the file gives them."""
    tell_the_population_flag(sheet)
    flags, unevaluable = _read_dlt_cells(sheet)
    flags = without_unfinished(sheet, flags)
    events = event_rows(sheet) if "dlt" in sheet.fields else []
    late = read_events(sheet, events, flags)
    flags |= dict.fromkeys(late, False)
    sheet.dlt_rows = {row for row, flag in flags.items() if flag}
    outcomes: dict[str, dict[str, Any]] = {
        s: {"dlt": dlt} for s, dlt in _per_subject(sheet, flags, set(events)).items()
    }
    for subject, rows in sheet.by_subject(late).items():
        if not outcomes.get(subject, {}).get("dlt"):
            outcomes.setdefault(subject, {})["uncounted_dlt"] = "; ".join(dict.fromkeys(late[r] for r in rows))[:2000]
    for subject, reason in read_not_evaluable(sheet, recorded, unevaluable).items():
        outcomes.setdefault(subject, {})["not_evaluable"] = reason
    if "dlt" in sheet.fields:
        _keep_dlts(sheet, outcomes, recorded)
        settle_evaluability(sheet, outcomes, recorded)
    return outcomes


def _keep_dlts(sheet: Sheet, outcomes: dict[str, dict[str, Any]], recorded: Mapping[str, Mapping[str, Any]]) -> None:
    """Only a plain file can correct a DLT away, and not one that an event beside it shows. An export may be stale."""
    flagged = {event.subject for event in sheet.known.events if event.is_dlt and not event.uncounted}
    denied = [s for s, values in outcomes.items() if values.get("dlt") is False and recorded.get(s, {}).get("dlt")]
    if kept := [subject for subject in denied if sheet.domain or sheet.known.is_export or subject in flagged]:
        sheet.findings.warn(f"The file says no DLT for {listed(kept)}, but they have one. The DLT stays.")
    for subject in kept:
        del outcomes[subject]["dlt"], sheet.found.stated[subject]
    if gone := [subject for subject in denied if subject not in kept]:
        sheet.findings.warn(f"The file takes back the DLT of {listed(gone)}.")


def read_grades(sheet: Sheet) -> dict[str, int]:
    """Each subject's worst grade."""
    cells, worst = sheet.cells("grade"), dict[str, int]()
    for row in sheet.filled("grade"):
        if found := GRADE.fullmatch(cells[row].strip()):
            worst[sheet.subjects[row]] = max(int(found[1] or 0), worst.get(sheet.subjects[row], 0))
        else:
            sheet.refuse_cell(row, "grade", "is not a grade from 0 to 5")
    return worst


def _read_dlt_cells(sheet: Sheet) -> tuple[dict[int, bool], Rows]:
    if "dlt" not in sheet.columns:
        return {}, []
    column, rows = sheet.columns["dlt"], sheet.filled("dlt")
    words = {cell: key(cell) for cell in {column.cells[row] for row in rows}}
    if checkbox_of(column.header) or {"checked", "unchecked"} & set(words.values()):
        return _read_checkboxes(sheet), []
    if not column.mapped_by_user and key(column.header).startswith("tox"):
        sheet.findings.note(f"Column {column.header} is read as the DLT outcome.")
    legend = {
        float(code or late_code): yes_or_no(word or early_word)
        for code, word, early_word, late_code in _LEGEND.findall(column.header)
    }
    meanings = {}
    for cell in words:
        number = plain_number(cell)
        meanings[cell] = legend.get(number) if number is not None and any(legend.values()) else yes_or_no(cell)
    if set(words.values()) <= {"o", "n", "oui", "non"}:  # Elsewhere an O may be a mistyped zero.
        meanings |= {cell: True for cell, word in words.items() if word == "o"}
    unevaluable = {cell for cell, word in words.items() if NOT_EVALUABLE.fullmatch(word)}
    if spelled_ne := [cell for cell, word in words.items() if word == "ne"]:
        text = f"NE in column {column.header} is no in some languages, and often stands for not evaluable. Which is it?"
        is_language = bool(_YES_BESIDE_NE & set(words.values()))
        if is_language or sheet.findings.choose("ne", text, ("no DLT", "not evaluable")) == "no DLT":
            meanings |= dict.fromkeys(spelled_ne, False)
        else:
            unevaluable.update(spelled_ne)
    flags = {}
    for row in rows:
        if (flag := meanings[column.cells[row]]) is not None:
            flags[row] = flag
        elif column.cells[row] not in unevaluable:
            sheet.refuse_cell(row, "dlt", "is neither yes nor no; leave the cell empty while the outcome is pending")
    return flags, [row for row in rows if column.cells[row] in unevaluable]


def _read_checkboxes(sheet: Sheet) -> dict[int, bool]:
    """REDCap exports a box that nobody touched as 0, so only a tick says anything."""
    column = sheet.columns["dlt"]
    question, choice = checkbox_of(column.header) or (column.header, "yes")
    boxes = {column.header: (column.cells, yes_or_no(choice) is not False)}
    for header, cells in zip(sheet.table.headers, sheet.table.columns, strict=True):
        box = checkbox_of(header)
        # Beside a code that the user chose, such as 2, nobody knows what the box 1 stands for.
        if box and box[0] == question and yes_or_no(choice) is not None and (meaning := yes_or_no(box[1])) is not None:
            boxes[header] = (cells, meaning)
            sheet.consulted.add(header)
    flags: dict[int, bool] = {}
    for header, (cells, meaning) in boxes.items():
        label = (checkbox_of(header) or ("", ""))[1]
        for row in sheet.rows():
            ticked = yes_or_no(cells[row]) or (cells[row] == label and not label.isdigit() and bool(label))
            if ticked and flags.setdefault(row, meaning) != meaning:
                sheet.refuse(row, "dlt", "both yes and no are ticked")
            elif not ticked and not is_blank(cells[row]) and yes_or_no(cells[row]) is None:
                sheet.refuse_cell(row, "dlt", "is neither ticked nor unticked")
    sheet.findings.note(f"Column {column.header} is a checkbox. An unticked box leaves the outcome pending.")
    return dict(sorted(flags.items()))


def _per_subject(sheet: Sheet, flags: dict[int, bool], events: set[int]) -> dict[str, bool]:
    """Events give only DLTs. Whether having none means "no DLT" is settled once all files are read."""
    with_dlt = {sheet.subjects[row] for row, flag in flags.items() if flag}
    own = {row: flag for row, flag in flags.items() if row not in events}
    changing = any(not flag and sheet.subjects[row] in with_dlt for row, flag in own.items())
    if changing and differs_within_a_subject(sheet, "occasion", list(own)):
        text = f"The DLT outcome differs between visits. Which visit counts? With {ALL}, a DLT at any visit does."
        own = {row: own[row] for row in narrow(sheet, "occasion", list(own), "dlt_occasion", text, or_all=True)}
        if sheet.findings.given("dlt_occasion").lower() == ALL:
            own = {row: sheet.subjects[row] in with_dlt for row in own}
    outcomes = sheet.agreed("dlt", own)
    sheet.found.stated = dict(outcomes)
    return outcomes | {sheet.subjects[row]: True for row, flag in flags.items() if flag and row in events}
