"""Reads measurements for the models that leave out values below the limit of quantification."""

from collections.abc import Collection, Mapping

from dosestep.files.sheet.cells import key, visible
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.values.numbers import Quantity, read_numbers
from dosestep.files.values.units import units_of
from dosestep.pk.profile import is_below_limit
from dosestep.pk.units import factor, scaled

_NOT_FOUND = ("nd", "notdetected", "notquantifiable")


def only_numbers(sheet: Sheet, name: str, rows: Rows) -> dict[int, Quantity]:
    numbers = read_numbers(sheet, name, rows)
    for row in rows:
        if row not in numbers:
            sheet.refuse_cell(row, name, "is not a number")
    return numbers


def quantified(sheet: Sheet, name: str, rows: Rows, flagged: Collection[int]) -> dict[int, Quantity]:
    """The concentrations that are numbers. Those below the limit are left out, with a note."""
    cells = sheet.cells(name)
    words = {cell for cell in set(cells) if is_below_limit(visible(cell)) or key(cell) in _NOT_FOUND}
    if below := [row for row in rows if row in flagged or cells[row] in words]:
        sheet.findings.note(f"Concentrations below the limit are left out: {sheet.name_rows(below)}.")
    return only_numbers(sheet, name, sorted(set(rows) - set(below)))


def in_one_unit(sheet: Sheet, name: str, numbers: Mapping[int, Quantity], target: str | None) -> dict[int, float]:
    """Converts an effect or biomarker, in any unit, to `target` or else to the first unit that the file names."""
    units = units_of(sheet, name, numbers) if numbers else {}
    goal = target or next(filter(None, units.values()), "")
    factors = {unit: factor(unit or goal, goal) for unit in dict.fromkeys(units.values())}
    converted = [unit for unit, by in factors.items() if by not in (None, 1)]
    for unit in converted:
        sheet.findings.note(f"Column {sheet.columns[name].header}: {unit} is converted to {goal}.")
    values = {}
    for row, unit in units.items():
        if (by := factors[unit]) is None:
            sheet.refuse_cell(row, name, f"is in {unit}, which cannot be converted to {goal}")
        elif converted and not unit:
            sheet.refuse_cell(row, name, "has no unit, while other rows have one")
        else:
            values[row] = scaled(numbers[row].value, by)
    return values
