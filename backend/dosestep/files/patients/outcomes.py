"""Each subject's DLT outcome. Nothing but an explicit "no" is "no DLT"."""

import re
from collections.abc import Mapping
from typing import Any

from dosestep.dosing.wording import listed
from dosestep.files.formats.decoding import ask_for_encoding
from dosestep.files.rows.selection import ALL, differs_within_a_subject, narrow
from dosestep.files.sheet.cells import is_blank, key, yes_or_no
from dosestep.files.sheet.headers import checkbox_of
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.sheet.table import Typed
from dosestep.files.values.numbers import plain_number

NO_REASON = "Marked as not evaluable in an imported file."
_NOT_EVALUABLE = re.compile(r"(?:not|non|un|in)evaluable")
_LEGEND = re.compile(r"(\d+)\s*[=:]\s*([^\W\d]+(?: dlt)?)|([^\W\d]+(?: dlt)?)\s*[=:]\s*(\d+)", re.IGNORECASE)
_GRADE = re.compile(r"(?:(?:ctcae ?)?g(?:r|rade?)?\.? ?)?([0-5])(?:[.,]0+)?|none", re.IGNORECASE)
_YES_BESIDE_NE = {"ano", "da", "taip"}


def _could_be_an_answer(text: str) -> bool:
    bare = text.lstrip("'")
    return is_blank(bare) or yes_or_no(bare) is not None


def marked_as_remark(text: str) -> str:
    """For exports: a reason that happens to read "no" or "NA" must come back as a reason."""
    return f"'{text}" if _could_be_an_answer(text) else text


def read_outcomes(sheet: Sheet, recorded: Mapping[str, Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    """By subject, `dlt` and `not_evaluable` where the file gives them."""
    flags, unevaluable = _read_dlt_cells(sheet)
    sheet.dlt_rows = {row for row, flag in flags.items() if flag}
    outcomes: dict[str, dict[str, Any]] = {subject: {"dlt": dlt} for subject, dlt in _per_subject(sheet, flags).items()}
    for subject, reason in read_not_evaluable(sheet, recorded, unevaluable).items():
        outcomes.setdefault(subject, {})["not_evaluable"] = reason
    return outcomes


def read_not_evaluable(sheet: Sheet, recorded: Mapping[str, Mapping[str, Any]], unevaluable: Rows) -> dict[str, str]:
    """By subject, why. `unevaluable` are the rows that another column marks so."""
    reasons, flagged = _read_reasons(sheet)
    evaluable = sheet.agreed("evaluable", sheet.flags("evaluable"))
    marked = [*(sheet.subjects[row] for row in (*unevaluable, *flagged)), *(s for s in evaluable if not evaluable[s])]
    standing = {subject: recorded.get(subject, {}).get("not_evaluable") or NO_REASON for subject in marked}
    return standing | sheet.agreed("not_evaluable", reasons)


def read_grades(sheet: Sheet) -> dict[str, int]:
    """Each subject's worst grade."""
    cells, worst = sheet.cells("grade"), dict[str, int]()
    for row in sheet.filled("grade"):
        if found := _GRADE.fullmatch(cells[row].strip()):
            worst[sheet.subjects[row]] = max(int(found[1] or 0), worst.get(sheet.subjects[row], 0))
        else:
            sheet.refuse_cell(row, "grade", "is not a grade from 0 to 5")
    return worst


def read_remark(sheet: Sheet, text: str) -> str | None:
    """None for a cell that is blank, or says yes or no."""
    if (text and sheet.table.verbatim and not isinstance(text, Typed)) or not _could_be_an_answer(text):
        if not text.isascii():
            ask_for_encoding(sheet.table, sheet.findings, text)
        return str(text)
    return text[1:] if text.startswith("'") else None


def _read_reasons(sheet: Sheet) -> tuple[dict[int, str], Rows]:
    cells = sheet.cells("not_evaluable")
    remarks = {row: read_remark(sheet, cells[row]) for row in sheet.rows() if cells[row]}
    flagged = [row for row, remark in remarks.items() if remark is None and yes_or_no(cells[row])]
    return {row: remark for row, remark in remarks.items() if remark is not None}, flagged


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
    unevaluable = {cell for cell, word in words.items() if _NOT_EVALUABLE.fullmatch(word)}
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


def _per_subject(sheet: Sheet, flags: dict[int, bool]) -> dict[str, bool]:
    if not flags:
        return {}
    header, events = sheet.columns["dlt"].header, set(sheet.filled("event"))
    if any(key(name).startswith("ae") for name in sheet.table.names_of(header)):
        events = set(flags)
    with_dlt = {sheet.subjects[row] for row, flag in flags.items() if flag}
    own = {row: flag for row, flag in flags.items() if row not in events}
    changing = any(not flag and sheet.subjects[row] in with_dlt for row, flag in own.items())
    if changing and differs_within_a_subject(sheet, "occasion", list(own)):
        text = f"The DLT outcome differs between visits. Which visit counts? With {ALL}, a DLT at any visit does."
        own = {row: own[row] for row in narrow(sheet, "occasion", list(own), "dlt_occasion", text, or_all=True)}
        if sheet.findings.given("dlt_occasion").lower() == ALL:
            own = {row: sheet.subjects[row] in with_dlt for row in own}
    outcomes = sheet.agreed("dlt", own)
    if of_events := [row for row in flags if row in events]:
        outcomes |= {sheet.subjects[row]: True for row in of_events if flags[row]}
        sheet.findings.note("A DLT in any of a subject's events counts. Having no event is not taken as no DLT.")
        if clear := list(
            dict.fromkeys(sheet.subjects[row] for row in of_events if sheet.subjects[row] not in outcomes)
        ):
            text = (
                f"No event of {listed(clear)} is a DLT, but events do not show whether the DLT period is over. "
                "What is the outcome of such subjects?"
            )
            if sheet.findings.choose("events_without_dlt", text, ("pending", "no DLT")) == "no DLT":
                outcomes |= dict.fromkeys(clear, False)
    return outcomes
