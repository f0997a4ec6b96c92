"""NONMEM-style data: doses and observations as events on one clock."""

import re
from dataclasses import replace

from dosestep.dosing.wording import listed
from dosestep.files.findings import Findings, name_rows
from dosestep.files.rows.selection import groups_of
from dosestep.files.sheet.cells import is_blank, key
from dosestep.files.sheet.mapped import Column, Rows, Sheet
from dosestep.files.sheet.table import Table
from dosestep.files.values.numbers import plain_number

RESET_AND_DOSE = 4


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
    """The rows that are samples: no doses or other events, and none with MDV set unless it is below the limit."""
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
    """Leaves out empty pre-dose samples in the dosing compartment, which would pass for a second analyte."""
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


def is_nonmem(table: Table) -> bool:
    return bool({"amt", "evid", "mdv"} & set(map(key, table.headers)))


def without_comments(table: Table, findings: Findings) -> Table:
    """Leaves out records that begin with # or C. Asks about other letters, which IGNORE=@ makes comments too."""
    first = table.columns[0]
    marked = [row for row, cell in enumerate(first) if not is_blank(cell) and not re.match(r"[\d.+-]", cell)]
    nonmem, flags = is_nonmem(table), table.headers[0].upper() == "C"
    if not marked or (len(marked) == len(first) and not flags):
        return table
    comment = re.compile("[Cc#]" if flags else r"[#@;]|[Cc]\s*\d*$" if nonmem else r"#\s*\d")
    sure = [row for row in marked if comment.match(first[row])]
    if nonmem and (doubtful := sorted(set(marked) - set(sure))) and 2 * len(marked) < len(first):
        text = (
            f"Most records begin with a number, but not {name_rows(table.numbers[row] for row in doubtful)}. "
            "What are those?"
        )
        sure += doubtful * (findings.choose("lettered_records", text, ("data", "comments")) == "comments")
    if not sure:
        return table
    findings.note(
        f"Left out as records that are commented out: {name_rows(table.numbers[row] for row in sorted(sure))}."
    )
    kept = sorted(set(range(len(first))) - set(sure))
    columns = [[cells[row] for row in kept] for cells in table.columns]
    return replace(table, columns=columns, numbers=[table.numbers[row] for row in kept])
