"""SDTM and SEND: the results of PC and PP, and supplemental qualifiers."""

from dataclasses import replace

from dosestep.files.limits import check_shape
from dosestep.files.sheet.cells import is_blank, key
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.sheet.table import Table
from dosestep.pk.profile import is_below_limit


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


def combine_results(sheet: Sheet, name: str, domain: str) -> None:
    """The standardised number, unless the text says that it stands for a value below the limit."""
    if not sheet.is_from(name, f"{domain}stresn", f"{domain}stresc", f"{domain}orres"):
        return
    column, unit_column = sheet.columns[name], sheet.columns.get(f"{name}_unit")
    numbers, texts, originals, original_units, units = (
        sheet.variable(domain + variable) for variable in ("stresn", "stresc", "orres", "orresu", "stresu")
    )
    as_collected = key(column.header).endswith("orres")
    below = {cell for cell in {*texts, *originals} if is_below_limit(cell)}
    results, result_units = [], []
    for row, (number, text, original) in enumerate(zip(numbers, texts, originals, strict=True)):
        if text in below or text.startswith(">"):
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
    """AUCINT is another parameter for each interval, and so is any area of PKNCA's with an end."""
    column, ours = sheet.columns["parameter"], sheet.standard("ppenint")
    spans = list(zip(column.cells, sheet.variable("ppstint", "start"), sheet.variable("ppenint", "end"), strict=True))
    several = not ours and len({span for span in spans if key(span[0]) == "auclast"}) > 1
    column.cells = [
        f"{name} {start} to {end}"
        if end and (key(name).startswith("aucint") or (several and key(name) == "auclast"))
        else name
        for name, start, end in spans
    ]
