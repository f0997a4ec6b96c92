"""Finds the table in a sheet of cells, among titles, empty rows and repeated headers."""

from collections.abc import Sequence

from dosestep.files.findings import Findings, name_rows
from dosestep.files.limits import check_shape, unreadable
from dosestep.files.sheet.cells import is_blank
from dosestep.files.sheet.headers import Recogniser
from dosestep.files.sheet.table import Table
from dosestep.pk.units import measure_of
from dosestep.spreadsheets import unguarded

Line = tuple[int, list[str]]
"""A row that is not empty, with its number."""
TITLES_AT_MOST = 50
SURE_HEADER = 2


def find_header(lines: Sequence[Line], is_header: Recogniser) -> tuple[int, int]:
    """The header's position and its number of known names. With too few known, it is the first fullest row."""
    top = [cells for _, cells in lines[:TITLES_AT_MOST]]
    known = [sum(is_header(cell) for cell in set(cells[:300]) if cell and not cell[0].isdigit()) for cells in top]
    filled = [sum(map(bool, cells)) + (not cells[0]) for cells in top]
    best = max(known, default=0)
    # The rows of SUPPAE or FA hold the names of variables, and so look more like a header than the header does.
    for place, cells in enumerate(top):
        if {"QNAM", "QVAL"} <= (names := set(map(str.upper, cells[:300]))) or {"DOMAIN", "USUBJID"} <= names:
            return place, max(best, 1)
    # Two known words under a much fuller row are data that happen to look like names.
    if best > SURE_HEADER or (
        best == SURE_HEADER and 2 * filled[known.index(best)] > max(filled[: known.index(best) + 1])
    ):
        return known.index(best), best
    return (filled.index(max(filled)) if top else 0), 0


def _with_units(names: list[str], cells: list[str]) -> list[str] | None:
    """The names with their units added, if the row under the header holds units, as WinNonlin writes it."""
    units = ["" if is_blank(cell) else cell.strip("()[]") for cell in cells]
    if not any(map(measure_of, units)) or units[0] or any(unit[:1].isdigit() and "/" not in unit for unit in units):
        return None
    units += [""] * (len(names) - len(units))
    return [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)]


def table_in(format: str, lines: list[Line], is_header: Recogniser, findings: Findings, *, ragged: bool) -> Table:
    """The table under the header. If `ragged`, as CSV is, a row with extra cells is refused: they may be shifted."""
    if not lines:
        raise unreadable("the file is empty")
    position, _ = find_header(lines, is_header)
    if position:
        findings.note(f"Left out as titles above the header: {name_rows(number for number, _ in lines[:position])}.")
    header, body = lines[position][1], lines[position + 1 :]
    names, width = header, len(header)
    if body and (with_units := _with_units(names, body[0][1])):
        names, body = with_units, body[1:]
    check_shape(len(body), width)
    named = max(index for index, name in enumerate(["?", *header]) if name)
    rows, numbers, skipped, short = [], [], [], []
    for number, cells in body:
        if cells == header or (cells[0].startswith("#") and (len(cells) < named or not any(cells[1:]))):
            skipped.append(number)
            continue
        if ragged and any(cells[named:]):
            cause = f"has more cells than the header's {named}; is there a decimal comma or a separator without quotes?"
            findings.refuse(cause, number)
            continue
        if len(cells) != width:
            if len(cells) < named:
                short.append(number)
            cells = (cells + [""] * width)[:width]
        rows.append(cells)
        numbers.append(number)
    if skipped:
        findings.note(f"Left out as comments or repeated headers: {name_rows(skipped)}.")
    if short:
        findings.note(f"Shorter than the header, so the last cells are taken as empty: {name_rows(short)}.")
    table = Table.of_rows(format, names, rows, numbers)
    table.columns = [[unguarded(c) if c[:1] == "'" else c for c in cells] for cells in table.columns]
    return table
