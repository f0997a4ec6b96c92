"""Whose each row is."""

import re
from collections.abc import Collection

from dosestep.dosing.wording import listed
from dosestep.files.formats.decoding import ask_for_encoding, is_garbled
from dosestep.files.limits import MAX_SUBJECTS, at_most
from dosestep.files.rows.selection import differs_within_a_subject, narrow
from dosestep.files.sheet.cells import is_blank, visible, yes_or_no
from dosestep.files.sheet.mapped import Sheet
from dosestep.names import read_name

_SUMMARY = re.compile(r"(?:grand |sub)?total|sum|summe|gesamt|(?:geo\w* ?)?mean|average|median|mittelwert|moyenne")
# The ways to keep a spreadsheet from dropping the zeros of 007.
_KEPT_AS_TEXT = re.compile(r"=\"(.*)\"|'(\d.*)")
DIFFERENT = "different patients"


def _read(cell: str, recorded: Collection[str]) -> str:
    text = visible(cell)
    if kept := _KEPT_AS_TEXT.fullmatch(text):
        text = kept[1] or kept[2] or ""
    if text not in recorded:
        if is_garbled(text):
            raise ValueError("has garbled accents: the file was once opened in the wrong encoding")
        if _SUMMARY.fullmatch(text.lower()):
            raise ValueError("looks like a summary, not a subject; delete the row")
    return read_name(text)


def read_subjects(sheet: Sheet, recorded: Collection[str], left_out: Collection[str]) -> None:
    cells = sheet.cells("subject")
    distinct = dict.fromkeys(cells)
    at_most(len(distinct), MAX_SUBJECTS, "subjects")
    names, faults = {}, {}
    for cell in distinct:
        try:
            name = _read(cell, recorded)
            names[cell] = sheet.known.renamed.get(name, name)
        except ValueError as error:
            faults[cell] = str(error)
    sheet.subjects = [names.get(cell, "") for cell in cells]
    blank = set(filter(is_blank, distinct))
    values = [column.cells for name, column in sheet.columns.items() if not name.endswith("_unit")]
    for row, cell in enumerate(cells):
        if cell in blank and all(is_blank(column[row]) for column in values):
            sheet.subjects[row] = ""
        elif cell in blank and cell not in names:
            sheet.refuse(row, "subject", "the subject is missing")
        elif cell in faults:
            sheet.refuse_cell(row, "subject", faults[cell])
    if odd := sorted(blank & set(sheet.subjects) - {"", *recorded}):
        sheet.findings.note(f"{listed(odd)} is read as a subject's name, though it may mark a missing one.")
    if accented := [cell for cell in distinct if not visible(cell).isascii() and names.get(cell) not in recorded]:
        ask_for_encoding(sheet.table, sheet.findings, accented[0])
    sheet.leave_out(left_out)
    _leave_out_excluded(sheet)
    _keep_one_study(sheet)
    _check_lookalikes(sheet, recorded)


def _leave_out_excluded(sheet: Sheet) -> None:
    cells, dlts = sheet.cells("excluded"), sheet.cells("dlt")
    excluded = [row for row in sheet.filled("excluded") if yes_or_no(cells[row]) is not False]
    if excluded and (with_dlt := [row for row in sheet.rows() if yes_or_no(dlts[row])]):
        still = sheet.by_subject(set(with_dlt) - set(excluded))
        if lost := [subject for subject in sheet.by_subject(with_dlt) if subject not in still]:
            text = (
                f"The only rows with a DLT of {listed(lost)} are marked as excluded. Correct the file, "
                "unless that is meant."
            )
            sheet.findings.ask("excluded_dlts", text, [f"leave out: {', '.join(lost)}"])
    for row in excluded:
        sheet.subjects[row] = ""
    if excluded:
        sheet.findings.note(f"Left out because the file marks them as excluded: {sheet.name_rows(sorted(excluded))}.")


def _keep_one_study(sheet: Sheet) -> None:
    # Outside CDISC's files, a "study ID" is often one more name of the patient.
    if (study := sheet.columns.get("study")) and (
        study.header in ("STUDYID", "StudyOID") or differs_within_a_subject(sheet, "study", sheet.rows())
    ):
        kept = set(narrow(sheet, "study", sheet.rows(), "study", "Which study is this trial?"))
        sheet.subjects = [subject if row in kept else "" for row, subject in enumerate(sheet.subjects)]
    sheet.agreed("site", {row: sheet.cells("site")[row].casefold() for row in sheet.filled("site")})


def _likeness(subject: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)|\.0$| ", "", subject.casefold())


def _check_lookalikes(sheet: Sheet, recorded: Collection[str]) -> None:
    """A spreadsheet turns 007 into 7, which would enter one patient twice."""
    present = dict.fromkeys(filter(None, sheet.subjects))
    absent = {_likeness(subject): subject for subject in recorded if subject not in present}
    new = [subject for subject in present if subject not in recorded]
    if twins := [f"{subject} like {absent[_likeness(subject)]}" for subject in new if _likeness(subject) in absent]:
        text = f"New subjects look like ones on record: {listed(twins)}. Correct the file, unless they differ."
        sheet.findings.ask("similar_subjects", text, [f"{DIFFERENT}: {listed(twins)}"])
    first: dict[str, str] = {}
    if pairs := [f"{first[_likeness(s)]} and {s}" for s in present if first.setdefault(_likeness(s), s) != s]:
        sheet.findings.note(f"Read as different patients, though their names are alike: {'; '.join(pairs[:6])}.")
