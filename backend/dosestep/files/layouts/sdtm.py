"""SDTM and SEND: EX, PC, PP and supplemental qualifiers."""

import math
from dataclasses import replace
from datetime import datetime

from dosestep.dosing.wording import listed
from dosestep.files.cells import hours_in, is_blank, is_pre_dose, key
from dosestep.files.findings import shown
from dosestep.files.limits import check_shape
from dosestep.files.numbers import plain_number
from dosestep.files.selection import narrow
from dosestep.files.sheet import Column, Rows, Sheet
from dosestep.files.table import Table, typed
from dosestep.pk.profile import is_below_limit

PRE_DOSE = "pre-dose"


def spread_qualifiers(table: Table) -> Table:
    """SUPPAE names its variables in QNAM. Each becomes a column, so that a DLT flag there can be mapped."""
    columns = dict(zip(map(key, table.headers), table.columns, strict=True))
    if not {"qnam", "qval"} <= columns.keys():
        return table
    names, values = columns["qnam"], columns["qval"]
    kept = {h: cells for h, cells in zip(table.headers, table.columns, strict=True) if not key(h).startswith("q")}
    variables = [name for name in dict.fromkeys(names) if name and name not in kept]
    check_shape(len(names), len(kept) + len(variables))
    kept |= {v: [value if name == v else "" for name, value in zip(names, values, strict=True)] for v in variables}
    labels = {name: [label] for name, label in zip(names, columns.get("qlabel", names), strict=True)}
    return replace(table, headers=list(kept), columns=list(kept.values()), aliases=labels) if kept else table


def _cells(sheet: Sheet, name: str) -> list[str]:
    column = sheet.standard(name)
    return column.cells if column else [""] * len(sheet.subjects)


def _is_from(sheet: Sheet, name: str, *variables: str) -> bool:
    return name in sheet.columns and key(sheet.columns[name].header) in variables


def combine_results(sheet: Sheet, name: str, domain: str) -> None:
    """The standardised number, unless the text says that it stands for a value below the limit."""
    if not _is_from(sheet, name, f"{domain}stresn", f"{domain}stresc", f"{domain}orres"):
        return
    column, unit_column = sheet.columns[name], sheet.columns.get(f"{name}_unit")
    numbers, texts, originals, status, original_units, units = (
        _cells(sheet, domain + variable) for variable in ("stresn", "stresc", "orres", "stat", "orresu", "stresu")
    )
    as_collected = key(column.header).endswith("orres")
    below = {cell for cell in {*texts, *originals} if is_below_limit(cell)}
    results, result_units = [], []
    for row, (number, text, original) in enumerate(zip(numbers, texts, originals, strict=True)):
        if status[row].upper() == "NOT DONE":
            result, unit = "", ""
        elif text in below or text.startswith(">"):
            result, unit = text, ""
        elif original in below or as_collected or (is_blank(number) and is_blank(text)):
            result, unit = original, original_units[row]
        else:
            result, unit = text if is_blank(number) else number, units[row]
        results.append(result)
        result_units.append(unit)
    column.cells = results
    if unit_column and key(unit_column.header) in (f"{domain}stresu", f"{domain}orresu"):
        unit_column.cells = result_units


def name_intervals(sheet: Sheet) -> None:
    """AUCINT is another parameter for each interval."""
    column = sheet.columns["parameter"]
    spans = zip(column.cells, _cells(sheet, "ppstint"), _cells(sheet, "ppenint"), strict=True)
    column.cells = [f"{name} {start} to {end}" if end and key(name) == "aucint" else name for name, start, end in spans]


def keep_first_doses(sheet: Sheet) -> None:
    """EX has a row per dosing period. The level is that of the first, and its date gives the enrolment order."""
    if not _is_from(sheet, "dose", "exdose"):
        return
    column = sheet.columns["dose"]
    rows = narrow(sheet, "treatment", sheet.filled("dose"), "treatment", "Which treatment is being escalated?")
    starts = _cells(sheet, "exstdtc")
    dated = all(starts[row][:4].isdigit() and starts[row][4:5] == "-" for row in rows)
    given: dict[str, Rows] = {}
    for row in sorted(rows, key=lambda row: starts[row]) if dated else rows:
        given.setdefault(sheet.subjects[row], []).append(row)
    kept, changed = set[int](), []
    for subject, own in given.items():
        # A dose of 0 before others is a run-in or a missed dose. Without dates, all doses must agree.
        taken = [row for row in own if plain_number(column.cells[row]) != 0] or own
        kept.update(row for row in taken if not dated or starts[row] == starts[taken[0]])
        if dated and len({column.cells[row] for row in taken}) > 1:
            changed.append(subject)
    column.cells = [cell if row in kept else "" for row, cell in enumerate(column.cells)]
    if _is_from(sheet, "dosed_on", "exstdtc"):
        sheet.columns["dosed_on"].cells = [cell if row in kept else "" for row, cell in enumerate(starts)]
    if changed:
        sheet.findings.note(f"The dose of {listed(changed)} changed later. The first dose gives the level.")
    if dated and given:
        sheet.order = list(given)
        sheet.findings.note("Subjects are taken in the order of their first dose (EXSTDTC).")


def _agree(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=0.02, abs_tol=0.01)


def _elapsed(sample: str, dose: str) -> float | None:
    if "T" not in sample or "T" not in dose:
        return None
    try:
        return (datetime.fromisoformat(sample) - datetime.fromisoformat(dose)).total_seconds() / 3600
    except (ValueError, TypeError):
        return None


def settle_time(sheet: Sheet, rows: Rows) -> None:
    """PC has up to four accounts of a sample's time, and PCTPTNUM may be hours or a mere count."""
    column = sheet.columns["time"]
    if not _is_from(sheet, "time", "pceltm", "pctpt", "pctptnum") or (
        column.mapped_by_user and not _is_from(sheet, "time", "pceltm")
    ):
        return
    durations, labels, numbers = (_cells(sheet, name) for name in ("pceltm", "pctpt", "pctptnum"))
    hours = {cell: hours_in(cell, any_day=True) for cell in {*durations, *labels}}
    planned = {row: found for row in rows if (found := hours[durations[row]]) is not None}
    labelled = {row: found for row in rows if (found := hours[labels[row]]) is not None}
    counted = {cell: plain_number(cell) for cell in set(numbers)}
    numbered = {row: found for row in rows if (found := counted[numbers[row]]) is not None}
    pre_dose = {row for row in rows if is_pre_dose(labels[row])}
    if planned:
        source, times = "pceltm", labelled | planned
        if clash := next(
            ([row] for row in planned if row in labelled and not _agree(planned[row], labelled[row])), None
        ):
            text = (
                f"In {sheet.name_rows(clash)}, PCELTM says {shown(durations[clash[0]])} but PCTPT says "
                f"{shown(labels[clash[0]])}. Which column has the right times?"
            )
            if sheet.findings.choose("time_source", text, ("PCTPT", "PCELTM")) == "PCTPT":
                source, times = "pctpt", planned | labelled
    elif labelled and all(row in numbered and _agree(numbered[row], time) for row, time in labelled.items()):
        source, times = "pctptnum", {row: time for row, time in numbered.items() if row not in pre_dose or time <= 0}
    elif labelled:
        source, times = "pctpt", labelled
    else:
        dates, references = _cells(sheet, "pcdtc"), _cells(sheet, "pcrftdtc")
        source, times = "pcdtc", {r: found for r in rows if (found := _elapsed(dates[r], references[r])) is not None}
        if len(times) < len(rows):
            if bare := sheet.standard("pctptnum"):
                sheet.put("time", bare)
            return
    cells = [duration or label for duration, label in zip(durations, labels, strict=True)]
    for row in rows:
        if row in pre_dose and not times.get(row):
            cells[row] = PRE_DOSE
        elif row in times:
            cells[row] = typed(times[row])
    header = (sheet.standard(source) or column).header
    sheet.put("time", Column(header, cells, "h"))
    sheet.findings.note(f"Times are read from column {header}, in hours.")
