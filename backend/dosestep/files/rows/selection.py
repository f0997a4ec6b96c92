"""Keeps the rows of one analyte, one specimen and one occasion, where a file holds several."""

import re
import unicodedata
from collections import defaultdict

from dosestep.dosing.wording import count, listed
from dosestep.files.sheet.cells import is_blank
from dosestep.files.sheet.mapped import Rows, Sheet

ALL, UNNAMED = "all", "(blank)"
_BLOOD = re.compile(r"plasma|s[eé]rum|blood|blut|sang|suero|siero", re.IGNORECASE)
_NOT_BLOOD = re.compile(r"urin|orina|fa?ec|stool|csf|spinal|saliva|tissue|tumou?r|bile|milk", re.IGNORECASE)


def groups_of(sheet: Sheet, name: str, rows: Rows) -> dict[str, Rows]:
    """By label, whatever its case, in the file's order."""
    cells, spelled, groups = sheet.cells(name), dict[str, str](), defaultdict(list)
    labels = {
        cell: UNNAMED if is_blank(cell) else spelled.setdefault(unicodedata.normalize("NFKC", cell).casefold(), cell)
        for cell in dict.fromkeys(cells[row] for row in rows)
    }
    for row in rows:
        groups[labels[cells[row]]].append(row)
    return dict(groups)


def differs_within_a_subject(sheet: Sheet, name: str, rows: Rows) -> bool:
    subjects = [
        {sheet.subjects[r] for r in group} for label, group in groups_of(sheet, name, rows).items() if label != UNNAMED
    ]
    return sum(map(len, subjects)) > len(set().union(*subjects))


def narrow(sheet: Sheet, name: str, rows: Rows, question: str, text: str, *, or_all: bool = False) -> Rows:
    """An earlier answer is checked even against a single label, lest a metabolite's file pass for the drug's."""
    if name not in sheet.columns:
        return rows
    groups = groups_of(sheet, name, rows)
    named = [label for label in groups if label != UNNAMED]
    if not named or (len(named) == 1 and not sheet.findings.given(question)):
        return rows
    header = sheet.columns[name].header
    choices = [*(groups if len(named) > 1 else named), *([ALL] if or_all else [])]
    answer = sheet.findings.ask(question, f"{text} See column {header}.", choices)
    if len(named) == 1 or (answer == ALL and or_all):
        return rows
    if answer:
        _note_left_out(sheet, name, groups, [answer])
    return groups[answer or named[0]]


def _note_left_out(sheet: Sheet, name: str, groups: dict[str, Rows], kept: list[str]) -> None:
    others = {label: rows for label, rows in groups.items() if label not in kept}
    sheet.findings.note(
        f"Column {sheet.columns[name].header}: {listed(kept)} is read. "
        f"Left out: {count(sum(map(len, others.values())), 'row')} of {listed(list(others))}."
    )


def one_substance(sheet: Sheet, rows: Rows) -> Rows:
    """One analyte in one specimen. Plasma and urine share their test codes."""
    if "specimen" in sheet.columns and not sheet.findings.given("specimen"):
        groups = groups_of(sheet, "specimen", rows)
        others = [label for label in groups if _NOT_BLOOD.search(label)]
        kept = [label for label in groups if label not in others]
        # A row that names no specimen could be either, and then the user is asked.
        if others and any(map(_BLOOD.search, kept)) and UNNAMED not in kept:
            _note_left_out(sheet, "specimen", groups, kept)
            rows = sorted(row for label in kept for row in groups[label])
        elif others and len(groups) == 1:
            sheet.findings.ask("specimen", "No row is of plasma, serum or blood. Which specimen counts?", others)
    rows = narrow(sheet, "analyte", rows, "analyte", "Which analyte is the trial's drug?")
    return narrow(sheet, "specimen", rows, "specimen", "Which specimen counts?")
