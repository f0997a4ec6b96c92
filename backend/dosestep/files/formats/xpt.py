"""SAS transport files."""

import re

from dosestep.files.formats.isolation import parse_apart
from dosestep.files.limits import check_shape, unreadable
from dosestep.files.sheet.sas_dates import spelled_out
from dosestep.files.sheet.table import Table, typed

RECORD = 80


def _cell(value: object) -> str:
    if isinstance(value, float):
        # The file's IBM floating point does not round as ours does, which shows in the sixteenth digit.
        return typed(float(f"{value:.15g}"))
    if isinstance(value, str) and not value.isascii():
        try:
            return value.encode("latin1").decode().strip()
        except UnicodeError:
            return value.strip()
    return typed(value)


def _is_whole(content: bytes) -> bool:
    """Whether the file is complete. It has no count of rows, but only blanks may follow the last whole one."""
    variables = re.search(rb"HEADER RECORD\*{7}NAM(?:ESTR|STV8) HEADER RECORD!{7}\d{6}(\d{4})", content)
    start = re.search(rb"HEADER RECORD\*{7}OBS(?:  |V8)   HEADER RECORD", content)
    if len(content) % RECORD or not variables or not start:
        return False
    descriptions = (variables.start() + RECORD + 140 * number for number in range(int(variables[1])))
    width = sum(int.from_bytes(content[at + 4 : at + 6]) for at in descriptions)
    rows = content[start.start() + RECORD :]
    return width > 0 and not rows[len(rows) - len(rows) % width :].strip(b" \0")


def read_xpt(content: bytes) -> Table:
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise unreadable("the transport file holds several data sets; export one to a file")
    if not _is_whole(content):
        raise unreadable("the transport file is damaged or cut short")
    parsed = parse_apart("xpt", content)
    columns, formats = parsed["columns"], parsed["formats"]
    size = max(map(len, columns.values()), default=0)
    check_shape(size, len(columns))
    cells = (spelled_out(name, formats.get(name) or "", list(map(_cell, values))) for name, values in columns.items())
    rows = list(zip(*cells, strict=False))
    return Table.of_rows("SAS transport (XPT)", [name or "" for name in columns], rows, list(range(1, len(rows) + 1)))
