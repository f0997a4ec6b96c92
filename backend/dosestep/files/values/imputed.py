"""ADaM's flags for a date or time that was completed by a rule, such as ASTDTF beside ASTDT."""

import re

from dosestep.dosing.wording import listed
from dosestep.files.sheet.cells import is_blank, key, yes_or_no
from dosestep.files.sheet.mapped import Rows, Sheet

LEAVE, KEEP = "leave out", "read as given"


def without_imputed(sheet: Sheet, name: str, rows: Rows, endings: tuple[str, ...]) -> Rows:
    """Asks about the rows whose value of field `name` is imputed, and gives the rows to read.

    `endings` are those of the flags that matter: dtf for the date, and tmf for the time.
    """
    stem = re.fullmatch(r"(\w+)dtm?", key(sheet.columns[name].header)) if rows else None
    for flag in filter(None, (sheet.standard(stem[1] + ending) for ending in endings)) if stem else ():
        # S stands for the seconds, which change nothing.
        unset = {cell for cell in set(flag.cells) if is_blank(cell) or yes_or_no(cell) is False or key(cell) == "s"}
        if not (marked := [row for row in rows if flag.cells[row] not in unset]):
            continue
        marks = (
            f"Column {flag.header} marks {sheet.columns[name].header} of {listed(list(sheet.by_subject(marked)))} "
            "as imputed"
        )
        if sheet.findings.choose(f"marked_{key(flag.header)}", f"{marks}. What is to be done?", (KEEP, LEAVE)) == LEAVE:
            sheet.findings.note(f"{marks}. Left out: {sheet.name_rows(marked)}.")
            rows = [row for row in rows if flag.cells[row] in unset]
    return rows
