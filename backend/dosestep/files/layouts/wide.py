"""Lab sheets with a row per patient and a column per time."""

import re
from collections.abc import Collection
from dataclasses import replace

from dosestep.dosing.wording import listed
from dosestep.files.findings import Findings
from dosestep.files.limits import check_shape
from dosestep.files.sheet.fields import SAMPLE_FIELDS
from dosestep.files.sheet.headers import match
from dosestep.files.sheet.table import Table

LEAST_TIMES = 3
_TIMED = re.compile(
    r"(?:(?:concentration|conc|pk|cp|c|t)[ _.]*(?:at )?)?"
    r"(?:(\d+(?:[.,_]\d+)?)[ _]?(h|hrs?|hours?|mins?|minutes)|(pre[ _-]?dose))(?: post[ -]?dose)?(?: ?[(\[](.+)[)\]])?",
    re.IGNORECASE,
)


def lengthen(table: Table, findings: Findings, mapped: Collection[str]) -> Table:
    """A row per sample. A header must name its unit of time, as 0.5h and conc_30min do."""
    timed = {h: found for h in table.headers if h not in mapped and (found := _TIMED.fullmatch(h))}
    wanted = [field for field in SAMPLE_FIELDS if field.name == "concentration"]
    if len(timed) < LEAST_TIMES or any(
        match(h, f).rank is not None for h in table.headers if h not in timed for f in wanted
    ):
        return table
    kept = {header: cells for header, cells in zip(table.headers, table.columns, strict=True) if header not in timed}
    check_shape(len(table.numbers) * len(timed), len(kept) + 3)
    values = [cells for header, cells in zip(table.headers, table.columns, strict=True) if header in timed]
    times = ["pre-dose" if found[3] else f"{re.sub('[_,]', '.', found[1])} {found[2]}" for found in timed.values()]
    added = {
        "Time after dose": times * len(table.numbers),
        "Concentration": [cell for row in zip(*values, strict=True) for cell in row],
        "Concentration unit": [found[4] or "" for found in timed.values()] * len(table.numbers),
    }
    columns = {header: [cell for cell in cells for _ in timed] for header, cells in kept.items()}
    columns |= {header: cells for header, cells in added.items() if any(cells) or header == "Concentration"}
    findings.note(f"Columns {listed(list(timed))} are read as concentrations at those times.")
    numbers = [number for number in table.numbers for _ in timed]
    return replace(table, headers=list(columns), columns=list(columns.values()), numbers=numbers)
