"""When each sample was drawn and its dose given, where the file has dates with times of day."""

from datetime import datetime

from dosestep.files.sheet.cells import is_blank
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.values.dates import excel_midnights, read_moments
from dosestep.files.values.imputed import without_imputed

Moments = dict[int, datetime]


def _cells(sheet: Sheet, name: str, rows: Rows) -> dict[int, str]:
    cells = sheet.cells(name)
    filled = [row for row in rows if not is_blank(cells[row])]
    return {row: cells[row] for row in without_imputed(sheet, name, filled, ("dtf", "tmf"))}


def _whole_days(sheet: Sheet, name: str, rows: Rows) -> dict[int, str]:
    midnights = excel_midnights(sheet.cells(name))
    return {row: midnights[row] for row in rows if row in midnights}


def drawn_and_dosed(sheet: Sheet, rows: Rows, *, planned: bool) -> tuple[Moments, Moments]:
    """By row. `planned` says whether the file has planned times, from which a dose's time can be told.

    Excel stores midnight as it does a date alone. Among samples with times it is midnight, but doses are rarely
    given then, so that is asked.
    """
    of_dose = "dosed_at" if "dosed_at" in sheet.columns else "dosed_on"
    drawn, dosed = _cells(sheet, "drawn_at", rows), _cells(sheet, of_dose, rows)
    midnights = _whole_days(sheet, "drawn_at", list(drawn))
    timed = len(midnights) < len(drawn)
    if timed and midnights:
        drawn |= midnights
        header = sheet.columns["drawn_at"].header
        sheet.findings.note(f"Column {header}: a date alone is read as midnight in {sheet.name_rows(midnights)}.")
    if timed and not planned and (midnights := _whole_days(sheet, of_dose, list(dosed))):
        text = (
            f"Column {sheet.columns[of_dose].header} has no time of day in {sheet.name_rows(midnights)}, which is also "
            "how Excel stores midnight. When was the dose given?"
        )
        if sheet.findings.choose("dose_at_midnight", text, ("at midnight", "unknown")) == "at midnight":
            dosed |= midnights
    moments = read_moments(sheet, [*drawn.values(), *dosed.values()])
    if numbers := [row for row, cell in drawn.items() if cell not in moments and cell.isdigit() and len(cell) > 8]:
        header = sheet.columns["drawn_at"].header
        sheet.findings.note(f"Column {header} holds numbers that are not read as times: {sheet.name_rows(numbers)}.")
    return (
        {row: moments[cell] for row, cell in drawn.items() if cell in moments},
        {row: moments[cell] for row, cell in dosed.items() if cell in moments},
    )
