"""Excel workbooks."""

from typing import Any

from dosestep.dosing.wording import listed
from dosestep.files.findings import Findings
from dosestep.files.formats.grid import Line, find_header, table_in
from dosestep.files.formats.isolation import parse_apart
from dosestep.files.formats.workbook_parts import Mark, marks_by_sheet, padded, unpack
from dosestep.files.limits import MAX_CELLS, at_most, unreadable
from dosestep.files.sheet.headers import Recogniser
from dosestep.files.sheet.table import Table, typed


def _lines(sheet: dict[str, Any], marks: list[Mark]) -> list[Line]:
    rows: list[list[Any]] = sheet["rows"]
    for row, column, text, is_format in marks:
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = padded(rows[row][column], text) if is_format else text
    spans = [(top, left, min(bottom + 1, len(rows))) for (top, left), (bottom, _) in sheet["merged"] or ()]
    at_most(sum(max(end - top, 0) for top, _, end in spans), MAX_CELLS, "cells")
    # A cell merged down a patient's rows stands for each of them.
    for top, left, end in spans:
        for row in range(top + 1, end):
            if left < len(rows[row]) and any(cell != "" for cell in rows[row]):
                rows[row][left] = rows[top][left]
    lines = ((number, list(map(typed, row))) for number, row in enumerate(rows, 1) if row.count("") < len(row))
    return [line for line in lines if any(line[1])]


def read_workbook(content: bytes, is_header: Recogniser, findings: Findings) -> Table:
    marks = marks_by_sheet(unpack(content))
    parsed = parse_apart("xlsx", content)["sheets"]
    sheets = {name: lines for name, sheet in parsed.items() if (lines := _lines(sheet, marks.get(name, [])))}
    if not sheets:
        raise unreadable("the workbook has no visible sheet with anything in it")
    likely = [name for name, lines in sheets.items() if find_header(lines, is_header)[1]] or list(sheets)
    name = likely[0]
    if len(likely) > 1 or findings.given("sheet") in sheets:
        choices = [*likely, *(other for other in sheets if other not in likely)]
        name = findings.choose("sheet", "Several sheets hold data, and one is read at a time. Which one?", choices)
    if others := [other for other in sheets if other != name]:
        findings.note(f"Sheet {name} is read, not {listed(others)}.")
    return table_in(f"Excel workbook (sheet {name})", sheets[name], is_header, findings, ragged=False)
