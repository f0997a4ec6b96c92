"""Brings a column's numbers into the trial's unit."""

import re
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from dosestep.files.findings import shown
from dosestep.files.sheet.cells import is_blank, key
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.values.numbers import Quantity
from dosestep.pk.units import factor, measure_of, scaled
from dosestep.powers_of_ten import split_power

_NOUNS = {"time": "time", "dose": "dose", "concentration": "concentration", "auc": "AUC"}


class Converted(NamedTuple):
    quantities: dict[int, Quantity]
    unit: str | None


def _is_bare_power(unit: str) -> bool:
    return bool(unit) and not split_power(unit)[1]


def units_of(sheet: Sheet, name: str, quantities: Mapping[int, Quantity]) -> dict[int, str]:
    """Each number's unit: from its cell, else from the column of units, else from the header."""
    of_header, of_rows = sheet.columns[name].unit, sheet.cells(f"{name}_unit")
    stated = {cell: "" if is_blank(cell) else cell for cell in set(of_rows)}
    if measure_of(of_header):
        clashing = {cell for cell, unit in stated.items() if unit and factor(unit, of_header) != 1}
        for row in quantities:
            if of_rows[row] in clashing:
                sheet.refuse_cell(row, f"{name}_unit", f"disagrees with {of_header} in the header of the values")
    units = {row: quantity.unit or stated[of_rows[row]] for row, quantity in quantities.items()}
    if _is_bare_power(of_header):  # As in Dose (x10^6), with cells/kg in a column of its own.
        return {row: unit if split_power(unit)[0] else f"{of_header} {unit}".strip() for row, unit in units.items()}
    return {row: unit or of_header for row, unit in units.items()}


def convert(
    sheet: Sheet,
    name: str,
    quantities: Mapping[int, Quantity],
    target: str | None,
    *,
    own_unit: bool = False,
    design_field: str | None = None,
    part: str = "",
) -> Converted:
    """Converts the numbers to `target`, and refuses rows that cannot be. With no target, the file's unit is kept.

    `own_unit` says that there is no trial, so no target is missed. The rest is for messages: `design_field` is where
    a design states the target, and `part` names these rows if the column holds several kinds of value.
    """
    if not quantities:
        return Converted({}, target)
    findings, header = sheet.findings, sheet.columns[name].header
    measure = sheet.fields[name].measure or "dose"
    label = f"{header} ({part})" if part else header
    units = units_of(sheet, name, quantities)
    counts = Counter(unit for unit in units.values() if unit)
    if not counts:
        if target:
            findings.note(f"Column {label} names no unit, so it is taken to be in the trial's {target}.")
        return Converted(dict(quantities), target)
    first_rows = {unit: row for row, unit in reversed(units.items())}
    alone = len(first_rows) == 1 and not target
    meanings = {unit: _understood(sheet, name, unit, first_rows[unit], target, alone) for unit in counts}
    known = [meaning for unit, _ in counts.most_common() if (meaning := meanings[unit])]
    if not known:
        return Converted({}, target)
    mixed = any(factor(unit, known[0]) != 1 for unit in known)
    goal = target or ("h" if mixed and measure == "time" else known[0])
    if not target and not own_unit:
        design_field = design_field or ("dose_unit" if measure == "dose" else "auc_unit")
        if mixed and measure != "time":
            findings.refuse(
                f"mixes {', '.join(known[:6])}, and the design has no {design_field} to convert to", column=header
            )
            return Converted({}, None)
        findings.note(f"The design has no {design_field}, so column {label} is taken as it is, in {goal}.")

    factors: dict[str, Fraction | None] = {}
    for unit, meaning in meanings.items():
        factors[unit] = by = factor(meaning, goal) if meaning else None
        if meaning and by is None:
            sheet.refuse(first_rows[unit], name, f"{meaning} cannot be converted to {goal}")
        elif by not in (None, 1):
            findings.note(f"Column {label}: {meaning} is converted to {goal}.")
    # Beside "30 min", a bare 2 is not in minutes.
    if all(by == 1 for by in factors.values()) and (target or measure != "time" or goal == "h"):
        factors[""] = Fraction(1)
    unchanged = {unit for unit, by in factors.items() if by == 1}
    converted = {}
    for row, quantity in quantities.items():
        if units[row] in unchanged or not quantity.value:
            converted[row] = quantity
        elif by := factors.get(units[row]):
            converted[row] = Quantity(scaled(quantity.value, by), goal, scaled(quantity.step, by))
        elif not units[row]:
            sheet.refuse_cell(row, name, "has no unit, while other rows have one")
    return Converted(converted, goal)


def _understood(sheet: Sheet, name: str, unit: str, row: int, target: str | None, alone: bool) -> str | None:
    """The unit itself if it is one of the right measure, or what the user says that it stands for."""
    measure = sheet.fields[name].measure or "dose"
    if target and measure == "dose" and _is_bare_power(unit):
        return f"{unit} {split_power(target)[1]}".strip()
    if target and factor(split_power(unit)[1], split_power(target)[1]) == 1:
        return unit
    if measure_of(unit) is None or (target and measure == "dose" and not measure_of(target)):
        if alone and measure == "concentration" and not re.search(r"log|\bln\b", unit.lower()):
            return unit
        known = f"the design's {target}" if measure_of(unit) else f"a known unit of {_NOUNS[measure]}"
        text = (
            f"{shown(unit)} in column {sheet.columns[name].header} ({sheet.name_rows([row])}) is not {known}, "
            "so it cannot be converted. If it is another name for one, which?"
        )
        if not (answer := sheet.findings.ask(f"unit_{key(unit)[:40]}", text)):
            return None
        unit = answer
    if measure_of(unit) == measure or (target and factor(unit, target)):
        return unit
    sheet.refuse(row, name, f"{shown(unit)} is not a unit of {_NOUNS[measure]}")
    return None
