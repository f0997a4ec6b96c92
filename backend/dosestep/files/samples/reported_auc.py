"""Each subject's AUC as a lab reported it, in a column of its own or among other PK parameters."""

import re
from typing import Any

from dosestep.dosing.wording import listed
from dosestep.files.layouts import sdtm
from dosestep.files.rows.occasions import one_occasion
from dosestep.files.rows.selection import groups_of, one_substance
from dosestep.files.rows.standard_variables import LEAVE
from dosestep.files.sheet.cells import is_blank, key
from dosestep.files.sheet.headers import match
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.values.numbers import plain_number, read_numbers
from dosestep.files.values.units import convert

_DERIVED = re.compile(
    r"aumc.*|auc.*(?:pct|extrap).*|aucp[eb].*|auc(?:if[op]|lst|last|all|tau|int|inf)?(?:d|dn)(?:obs|pred)?"
)


_DEFINITIONS = {
    "AUCinf": r"if[op]|inf.*",
    "AUCtau": r"tau|ss",
    "AUClast": r"t?last|lst|tz?|all",
}


def definition_of(name: str) -> str | None:
    """AUCIFO and AUC(0-inf) are both AUCinf. None where a name does not say."""
    text = re.sub(r"^.*?(?:auc|area under(?: the)? curve)", "", name.lower().replace("\u221e", "inf"))
    if span := re.match(
        r"\W*(?:int\w*\W*|last )?(?:pt)?(\d+(?:\.\d+)?)h?(?:\W+|\W*to\W*|_)(?:pt)?(\d+(?:\.\d+)?)(?![\d.])", text
    ):
        return f"AUC{float(span[1]):g}-{float(span[2]):g}"
    word = key(re.sub(r"\s[(\[].*/.*", "", text))
    if hours := re.match(r"(?:0to|0(?=\d))?([1-9]\d*)", word):
        return f"AUC0-{hours[1]}"
    word = re.sub(r"^0(?:to)?", "", word)
    return next((defined for defined, words in _DEFINITIONS.items() if re.match(f"(?:{words})", word)), None)


def read_aucs(sheet: Sheet, unit: str | None, stated: str | None) -> dict[str, dict[str, Any]]:
    """By subject, the value and its definition. `stated` is the design's, if it has one."""
    if "auc" not in sheet.columns:
        return {}
    name, noun = sheet.columns["auc"].header, sheet.fields["auc"].title
    if _DERIVED.fullmatch(key(re.sub(r"\s[(\[].*", "", name))):
        sheet.findings.refuse("is not an AUC, but a share of one or an AUC per dose", column=name)
        return {}
    rows = sheet.filled("auc")
    if "parameter" in sheet.columns and rows:
        name, rows = _of_one_parameter(sheet, rows)
    else:
        rows = one_substance(sheet, rows)
    rows = one_occasion(sheet, rows, "auc_occasion", f"The {noun} is given for several occasions. Which one counts?")
    numbers = read_numbers(sheet, "auc", rows)
    for row in rows:
        if row not in numbers:
            sheet.refuse_cell(row, "auc", f"is not a number; leave the cell empty while the {noun} is awaited")
        elif numbers[row].value <= 0:
            sheet.refuse_cell(row, "auc", f"is no {noun}, which must be above 0; leave the cell empty if there is none")
            del numbers[row]
    converted = convert(sheet, "auc", numbers, unit).quantities
    found = {
        s: {"auc": auc} for s, auc in sheet.agreed("auc", {row: auc.value for row, auc in converted.items()}).items()
    }
    return _with_definitions(sheet, found, name, list(converted), stated) if "auc_definition" in sheet.fields else found


def _with_definitions(
    sheet: Sheet, found: dict[str, dict[str, Any]], name: str, rows: Rows, stated: str | None
) -> dict[str, dict[str, Any]]:
    cells, starts, ends = sheet.cells("auc_definition"), sheet.variable("start"), sheet.variable("end")
    meanings = {cell: definition_of(cell) or cell[:40] for cell in set(cells) if not is_blank(cell)}
    usual = definition_of(name) if "auc" in key(name) or "area" in key(name) else None
    own = {}
    for row in rows:
        bounded = usual == "AUClast" and plain_number(ends[row]) and definition_of(f"AUC {starts[row]}-{ends[row]}")
        own[sheet.subjects[row]] = meanings.get(cells[row]) or bounded or usual
    others = {p.get("auc_definition") for subject, p in sheet.recorded.items() if p.get("auc") and subject not in found}
    theirs, ours = set(filter(None, own.values())), set(filter(None, {*others, stated}))
    if theirs and ours and theirs != ours and not theirs <= ours & others:
        same = f"{listed(sorted(theirs))} is the same measure as {listed(sorted(ours))}"
        text = (
            f"The file gives {listed(sorted(theirs))}, but the trial's exposure is {listed(sorted(ours))}. "
            "A model must see one measure."
        )
        if sheet.findings.choose("auc_definition", text, (LEAVE, same)) == LEAVE:
            sheet.findings.note(f"The values of {listed(sorted(theirs))} are left out.")
            return {}
    return {
        subject: values | ({"auc_definition": own[subject]} if own[subject] else {})
        for subject, values in found.items()
    }


def _of_one_parameter(sheet: Sheet, rows: Rows) -> tuple[str, Rows]:
    column, field = sheet.columns["parameter"], sheet.fields["auc"]
    groups = groups_of(sheet, "parameter", rows)
    areas = sorted(row for name, group in groups.items() if match(name, field).rank is not None for row in group)
    if not areas:
        sheet.findings.refuse(f"names no {field.title}, only {listed(list(groups))}", column=column.header)
        return "", []
    areas = one_substance(sheet, areas)
    sdtm.name_intervals(sheet)
    groups = groups_of(sheet, "parameter", areas)
    name = next(iter(groups))
    if len(groups) > 1 or sheet.findings.given("auc_parameter"):
        text = (
            f"Which parameter in column {column.header} is the trial's {field.title}? It must be the same for every "
            "patient."
        )
        name = sheet.findings.choose("auc_parameter", text, list(groups))
    if not sheet.findings.undecided:
        sheet.findings.note(f"The {field.title} is the parameter {name}.")
        having = {sheet.subjects[row] for row in groups[name]}
        if lacking := [subject for subject in dict.fromkeys(sheet.subjects) if subject and subject not in having]:
            sheet.findings.note(f"The file has no {name} for {listed(lacking)}.")
    unit = match(name, field).unit
    sheet.columns["auc"].unit = unit or sheet.columns["auc"].unit
    return name, groups[name]
