"""Each subject's AUC as a lab reported it, in a column of its own or among other PK parameters."""

import re

from dosestep.dosing.wording import listed
from dosestep.files.cells import key
from dosestep.files.conversion import convert
from dosestep.files.fields import AUC_FIELDS
from dosestep.files.headers import match
from dosestep.files.layouts import sdtm
from dosestep.files.numbers import read_numbers
from dosestep.files.selection import groups_of, one_occasion, one_substance
from dosestep.files.sheet import Rows, Sheet

_DERIVED = re.compile(
    r"aumc.*|auc.*(?:pct|extrap).*|aucp[eb].*|auc(?:if[op]|lst|last|all|tau|int|inf)?(?:d|dn)(?:obs|pred)?"
)


def is_auc(name: str) -> bool:
    return match(name, AUC_FIELDS[0]).rank is not None


def read_aucs(sheet: Sheet, unit: str | None) -> dict[str, float]:
    if "auc" not in sheet.columns:
        return {}
    header = sheet.columns["auc"].header
    if _DERIVED.fullmatch(key(re.sub(r"\s[(\[].*", "", header))):
        sheet.findings.refuse("is not an AUC, but a share of one or an AUC per dose", column=header)
        return {}
    sdtm.combine_results(sheet, "auc", "pp")
    rows = sheet.filled("auc")
    rows = _of_one_parameter(sheet, rows) if "parameter" in sheet.columns and rows else one_substance(sheet, rows)
    rows = one_occasion(sheet, rows, "auc_occasion", "There are AUCs of several occasions. Which one counts?")
    numbers = read_numbers(sheet, "auc", rows)
    for row in rows:
        if row not in numbers:
            sheet.refuse_cell(row, "auc", "is not a number; leave the cell empty while the AUC is awaited")
        elif numbers[row].value <= 0:
            sheet.refuse_cell(row, "auc", "is no AUC, which must be above 0; leave the cell empty if there is none")
            del numbers[row]
    return sheet.agreed("auc", {row: auc.value for row, auc in convert(sheet, "auc", numbers, unit).quantities.items()})


def _of_one_parameter(sheet: Sheet, rows: Rows) -> Rows:
    column = sheet.columns["parameter"]
    groups = groups_of(sheet, "parameter", rows)
    areas = sorted(row for name, group in groups.items() if is_auc(name) for row in group)
    if not areas:
        sheet.findings.refuse(f"names no AUC, only {listed(list(groups))}", column=column.header)
        return []
    areas = one_substance(sheet, areas)
    sdtm.name_intervals(sheet)
    groups = groups_of(sheet, "parameter", areas)
    name = next(iter(groups))
    if len(groups) > 1 or sheet.findings.given("auc_parameter"):
        text = f"Which parameter in column {column.header} is the trial's AUC? It must be the same for every patient."
        name = sheet.findings.choose("auc_parameter", text, list(groups))
    if not sheet.findings.undecided:
        sheet.findings.note(f"The AUC is the parameter {name}.")
        having = {sheet.subjects[row] for row in groups[name]}
        if lacking := [subject for subject in dict.fromkeys(sheet.subjects) if subject and subject not in having]:
            sheet.findings.note(f"The file has no {name} for {listed(lacking)}.")
    unit = match(name, AUC_FIELDS[0]).unit
    sheet.columns["auc"].unit = unit or sheet.columns["auc"].unit
    return groups[name]
