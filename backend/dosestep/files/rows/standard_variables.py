"""The standards' variables that change what a row means. Each is honoured, or raises a question."""

import re
from collections.abc import Callable
from typing import NamedTuple

from dosestep.dosing.wording import listed
from dosestep.files.findings import shown
from dosestep.files.sheet.cells import is_blank, key, yes_or_no
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.sheet.missing_codes import is_missing_code
from dosestep.files.values.numbers import plain_number
from dosestep.pk.profile import BLQ, is_below_limit

PK, DOSES, OUTCOME = ("concentration", "below_limit", "auc"), ("dose", "dose_level", "dosed_on"), ("dlt",)
SPEAKS_OF_DLTS = re.compile(r"dlt|dose.?limiting", re.IGNORECASE)
LEAVE, KEEP = "leave these values out", "read them all the same"


class Variable(NamedTuple):
    names: str
    marks: Callable[[str], object]
    meaning: str
    # The values that it speaks of, which are left out, or else become `instead`.
    fields: tuple[str, ...]
    asked: bool = False
    instead: str = ""


def _says(words: str) -> Callable[[str], object]:
    return lambda cell: re.fullmatch(words, key(cell))


def _is_set(cell: str) -> bool:
    return not is_blank(cell) and yes_or_no(cell) is not False


def _is_no(cell: str) -> bool:
    return yes_or_no(cell) is False


def _is_not_yes(cell: str) -> bool:
    return not yes_or_no(cell)


def _is_numeric_code(cell: str) -> bool:
    """Whether this is a number that projects use for missing data, such as 999 or -99. ODM adds a unit to it."""
    number = plain_number(re.sub(r" [^\W\d].*", "", cell))
    return bool(re.fullmatch(r"(?:([789])\1{2,}|-([789])\2+)\.0", str(number)))


_IMPUTED = "(?:half|zero)?(?:ll?oq|blq|bql|llod)(?:2|half|zero)?"
STANDARDS = {
    "SDTM PC and PP": (
        Variable("p[cp]stat", _says("notdone"), "not done", PK),
        Variable("p[cp]exclfl|p[cp]reasex", _is_set, "excluded", PK),
        Variable("pcspcufl", _is_no, "from an unusable specimen", PK),
        Variable(
            "p[cp]spccnd",
            lambda c: re.search("molyz|molys|lipa?em|clot|thaw|icter", c.lower()),
            "from a damaged specimen",
            PK,
            asked=True,
        ),
    ),
    "SDTM EX and EC": (
        Variable("e[xc]occur", _is_no, "not given", DOSES),
        Variable("e[xc]stat", _says("notdone"), "not given", DOSES),
        Variable("ecmood", _says("scheduled"), "only scheduled", DOSES),
    ),
    "SDTM AE and ADaM ADAE": (
        Variable("aeoccur", _is_no, "not having occurred", OUTCOME, asked=True),
        Variable("trtemfl|aetrtem", _is_no, "not treatment-emergent", OUTCOME, asked=True),
    ),
    "ADaM ADNCA, ADPC and ADPP": (
        Variable(r"ncaxf[ln]|nca\d*xrsn?", _is_set, "excluded from the analysis", PK),
        Variable(r"avalc|avalcat\d", is_below_limit, "below the limit", ("concentration",), instead=BLQ),
        Variable("dtype", _says(_IMPUTED), "imputed for one below the limit", ("concentration",), instead=BLQ),
        Variable(
            "dtype", lambda c: _is_set(c) and not _says(f"copy|{_IMPUTED}")(c), "derived, not measured", PK, asked=True
        ),
        Variable("anl01fl", _is_not_yes, "outside the analysis", PK, asked=True),
        Variable("pk(?:as|s)?fl|pkpopfl", _is_no, "outside the PK population", PK, asked=True),
        Variable("metabfl", yes_or_no, "a metabolite's", PK, asked=True),
        Variable("vomitfl|vomfl", yes_or_no, "taken after vomiting", PK, asked=True),
    ),
}
# In these, no number such as 999 is a value. In a measurement it could be, and is asked about.
_CODED = ("dlt", "evaluable", "backfill", "grade", "response", "dosed_on", "followed_until", "dlt_on", "event_on")
_MEASURED = ("auc", "cmax", "amount_given", "body_size", "concentration", "time", "effect", "value", "baseline")
_ANY_OTHER = (
    "dose",
    "dose_level",
    "below_limit",
    "infusion_hours",
    "drawn_at",
    "dosed_at",
    "day",
    "route",
    "frequency",
)


def honour_variables(sheet: Sheet, *, is_redcap: bool) -> None:
    """Applies each flag in `STANDARDS` that the file has, except in columns that the user maps or leaves out."""
    variables = [variable for own in STANDARDS.values() for variable in own]
    for header, cells in zip(sheet.table.headers, sheet.table.columns, strict=True):
        for variable in variables:
            if re.fullmatch(variable.names, key(header)) and header not in sheet.findings.options.columns:
                sheet.consulted.add(header)
                _apply(sheet, variable, header, cells)
    if is_redcap:
        _honour_missing_codes(sheet)


def _honour_missing_codes(sheet: Sheet) -> None:
    """Blanks REDCap's missing-data codes. Names and remarks keep theirs, since "Other" is a reason too."""
    for name in (name for name in (*_CODED, *_MEASURED, *_ANY_OTHER) if name in sheet.columns):
        column = sheet.columns[name]
        _apply(sheet, Variable("", is_missing_code, "missing", (name,)), column.header, column.cells)
        if name in _CODED:
            _apply(sheet, Variable("", _says("99+|88+|77+"), "missing", (name,)), column.header, column.cells)
        elif name in _MEASURED:
            fields = PK if name == "time" else (name,)
            doubt = Variable("", _is_numeric_code, "what may be a code for missing", fields, asked=True)
            _apply(sheet, doubt, column.header, column.cells)


def _concerned(sheet: Sheet, variable: Variable, marked: set[int]) -> Rows:
    if variable.instead:
        return sorted(marked) if "concentration" in sheet.columns else []
    filled = {row for name in variable.fields for row in sheet.filled(name)} if marked else set()
    rows = sorted(marked & filled)
    if variable.fields == OUTCOME and variable.asked:
        return [row for row in rows if yes_or_no(sheet.cells("dlt")[row])]
    # Beside the drug itself, the question of the analyte settles it.
    return [] if variable.names == "metabfl" and len(rows) < len(filled) and "analyte" in sheet.columns else rows


def _apply(sheet: Sheet, variable: Variable, header: str, cells: list[str]) -> None:
    marked = {cell for cell in set(cells) if variable.marks(cell)}
    if not (rows := _concerned(sheet, variable, {row for row in sheet.rows() if cells[row] in marked})):
        return
    whose = listed(list(sheet.by_subject(rows)))
    marks = f"Column {header} marks values of {whose} as {variable.meaning}"
    if variable.asked:
        text = f"{marks}, such as {shown(cells[rows[0]])} in {sheet.name_rows(rows[:1])}. What is to be done?"
        if sheet.findings.choose(f"marked_{key(header)[:40]}", text, (KEEP, LEAVE)) == KEEP:
            return
    sheet.findings.note(f"{marks}. {'Read as BLQ' if variable.instead else 'Left out'}: {sheet.name_rows(rows)}.")
    for name in variable.fields:
        sheet.replace(name, dict.fromkeys(rows, variable.instead))


def refuse_dropped_outcomes(sheet: Sheet, unread: list[str]) -> None:
    """Refuses an unread column that seems to hold DLTs, since a DLT that is missed could raise the dose."""
    columns, table = dict(zip(sheet.table.headers, sheet.table.columns, strict=True)), sheet.table
    with_dlt = {sheet.subjects[row] for row in sheet.dlt_rows}
    for header in unread if "dlt" in sheet.fields else ():
        names = " ".join(table.names_of(header)).lower()
        if header in sheet.findings.options.columns or not SPEAKS_OF_DLTS.search(names):
            continue
        cells = {columns[header][row] for row in sheet.rows() if sheet.subjects[row] not in with_dlt}
        cells = {cell for cell in cells if not is_blank(cell)}
        # Of an event, a review or an assessment is a verdict. Of a patient, it may only say that one took place.
        done = "" if sheet.domain in ("AE", "ADAE", "SUPPAE") else "|assess|review|set"
        about = re.search(f"window|period|days|eval|complete|pop|(?:___|choice=)(?![01yn]\\b){done}", names)
        if not about and (any(map(yes_or_no, cells)) if "dlt" in sheet.columns else cells):
            cause = "seems to hold DLTs, but is not read. Say what it holds, such as dlt, or leave it out"
            sheet.findings.refuse(cause, column=header)
    if "dlt" in sheet.fields and "dlt" not in sheet.columns and sheet.known.is_export:
        for header in (h for h in columns if re.fullmatch(r"param(?:cd)?|\w\wtest(?:cd)?", key(h))):
            if header not in sheet.findings.options.columns and any(map(SPEAKS_OF_DLTS.search, set(columns[header]))):
                cause = "names a parameter for DLTs, which is not read. Give the DLTs a column, or leave this one out"
                sheet.findings.refuse(cause, column=header)
