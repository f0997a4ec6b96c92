"""Each subject's dose level, from a level or an amount."""

import math
import re
from collections.abc import Collection, Mapping

from dosestep.dosing.contract import Design
from dosestep.dosing.wording import listed
from dosestep.files.conversion import convert, units_of
from dosestep.files.layouts import nonmem, sdtm
from dosestep.files.numbers import Quantity, read_numbers
from dosestep.files.sheet import Column, Rows, Sheet
from dosestep.pk.units import measure_of

PLACEBO = 0
# However few digits are shown, 3 is not a way to write 2.5.
MOST_ROUNDING = 0.05
_PLACEBO = re.compile(r"(?:matching |matched )?(?:placebo|pbo|vehicle)(?! *(?:\+|/|and|plus|then))\b.*", re.IGNORECASE)
_NAMED_LEVEL = re.compile(
    r"(?:dose[ _-]?)?(?:level|dl|l|stufe|niveau|nivel) ?(\d{1,3})(?: ?[(:=] ?(.+?)\)?)?", re.IGNORECASE
)


def levels_matching(design: Design, amount: Quantity) -> list[int]:
    """The doses that round to the amount as it is written. Being nearest is not enough."""
    doses = list(enumerate(design.doses, 1))
    exact = [level for level, dose in doses if math.isclose(dose, amount.value, rel_tol=1e-12)]
    reach = amount.step / 2 * (1 + 1e-9)
    rounded = [(level, dose) for level, dose in doses if abs(dose - amount.value) <= reach]
    plausible = any(abs(dose - amount.value) <= MOST_ROUNDING * dose for _, dose in rounded)
    return exact or [level for level, _ in rounded if plausible]


def _is_level(design: Design, value: float) -> bool:
    return value.is_integer() and 1 <= value <= len(design.doses)


def read_levels(sheet: Sheet, design: Design, recorded: Collection[str]) -> dict[str, int]:
    """Subjects on placebo are left out of the sheet."""
    nonmem.keep_first_doses(sheet)
    _leave_out_placebo(sheet, _on_placebo(sheet), recorded)
    sdtm.keep_first_doses(sheet)
    levels = _read_column(sheet, "dose_level", design, {})
    amounts = _read_column(sheet, "dose", design, levels)
    for row, level in amounts.items():
        if levels.get(row, level) != level:
            sheet.refuse_cell(row, "dose", f"is not the dose of level {levels[row]}, which the row also names")
    by_level, by_amount = sheet.agreed("dose_level", levels), sheet.agreed("dose", amounts)
    for row, level in amounts.items():
        if row not in levels and by_level.get(sheet.subjects[row], level) != level:
            sheet.refuse_cell(row, "dose", "is not the dose of the level that another row gives this subject")
    found = by_amount | by_level
    _leave_out_placebo(sheet, [subject for subject, level in found.items() if level == PLACEBO], recorded)
    return {subject: level for subject, level in found.items() if level != PLACEBO}


def _on_placebo(sheet: Sheet) -> list[str]:
    """Those with no other treatment. A blinded cohort's placebo patients often carry the cohort's dose."""
    cells, rows = sheet.cells("treatment"), sheet.filled("treatment")
    placebo = {cell for cell in set(cells) if _PLACEBO.fullmatch(cell)}
    treated = {sheet.subjects[row] for row in rows if cells[row] not in placebo}
    for name in ("dose", "dose_level"):
        if placebo and name in sheet.columns:
            doses = sheet.columns[name]
            doses.cells = ["" if given in placebo else dose for given, dose in zip(cells, doses.cells, strict=True)]
    return list(dict.fromkeys(sheet.subjects[row] for row in rows if sheet.subjects[row] not in treated))


def _leave_out_placebo(sheet: Sheet, subjects: list[str], recorded: Collection[str]) -> None:
    for subject in subjects:
        if subject in recorded:
            sheet.refuse(sheet.subjects.index(subject), "dose", "had placebo or no drug, but is on record with a dose")
    if subjects:
        sheet.findings.note(f"Left out, having had placebo or a dose of 0: {listed(subjects)}.")
        sheet.placebo += subjects
        sheet.leave_out(subjects)


def _read_column(sheet: Sheet, name: str, design: Design, known: Mapping[int, int]) -> dict[int, int]:
    if not (rows := sheet.filled(name)):
        return {}
    if name == "dose_level" and not measure_of(sheet.columns[name].unit):  # As in Dose level (1-6).
        sheet.columns[name].unit = ""
    numbers = read_numbers(sheet, name, rows)
    levels = _named(sheet, name, design, [row for row in rows if row not in numbers])
    if any(units_of(sheet, name, numbers).values()) or (name == "dose" and _are_amounts(sheet, design, numbers, known)):
        levels |= _of_amounts(sheet, name, design, numbers)
    else:
        levels |= _of_numbers(sheet, name, design, {row: number.value for row, number in numbers.items()})
    return dict(sorted(levels.items()))


def _named(sheet: Sheet, name: str, design: Design, rows: Rows) -> dict[int, int]:
    """Placebo, DL3, or Level 3 (40 mg)."""
    column, placebo, numbers, amounts = sheet.columns[name], {}, {}, [""] * len(sheet.subjects)
    for row in rows:
        if _PLACEBO.fullmatch(column.cells[row]):
            placebo[row] = PLACEBO
        elif match := _NAMED_LEVEL.fullmatch(column.cells[row][:100]):
            numbers[row], amounts[row] = float(match[1]), match[2] or ""
        else:
            sheet.refuse_cell(row, name, "is neither a dose level nor an amount")
    levels = _of_numbers(sheet, name, design, numbers)
    if with_amounts := [row for row in levels if amounts[row]]:
        sheet.columns[name] = Column(column.header, amounts)
        stated = _of_amounts(sheet, name, design, read_numbers(sheet, name, with_amounts))
        sheet.columns[name] = column
        for row, level in stated.items():
            if level != levels[row]:
                sheet.refuse_cell(row, name, f"disagrees with the design's {design.name_dose(levels[row])}")
    return placebo | levels


def _are_amounts(sheet: Sheet, design: Design, numbers: Mapping[int, Quantity], known: Mapping[int, int]) -> bool:
    """For a column called Dose that names no unit."""
    header = sheet.columns["dose"].header
    matches = {number: levels_matching(design, number) for number in set(numbers.values()) if number.value}
    if header.lower() in ("exdose", "amt") or not all(_is_level(design, number.value) for number in matches):
        return True
    if all(found == [number.value] for number, found in matches.items()):
        return True
    if all(row in known for row in numbers):
        return any(known[row] != number.value for row, number in numbers.items())
    if not any(matches.values()) and not sheet.findings.given("dose_numbers"):
        sheet.findings.note(f"Column {header} is read as dose levels, since none of its numbers is one of the doses.")
        return False
    text = f"The numbers in column {header} could be dose levels or amounts. Which are they?"
    return sheet.findings.choose("dose_numbers", text, ("levels", "amounts")) == "amounts"


def _of_numbers(sheet: Sheet, name: str, design: Design, numbers: Mapping[int, float]) -> dict[int, int]:
    levels = {}
    for row, number in numbers.items():
        if _is_level(design, number):
            levels[row] = int(number)
        else:
            sheet.refuse_cell(row, name, f"is not a dose level from 1 to {len(design.doses)}")
    return levels


def _of_amounts(sheet: Sheet, name: str, design: Design, numbers: Mapping[int, Quantity]) -> dict[int, int]:
    amounts = convert(sheet, name, numbers, design.dose_unit).quantities
    matches = {
        amount: levels_matching(design, amount) if amount.value else [PLACEBO] for amount in set(amounts.values())
    }
    levels, rounded = {}, {}
    for row, amount in amounts.items():
        found = matches[amount]
        if len(found) == 1:
            levels[row] = level = found[0]
            if level and not math.isclose(amount.value, design.doses[level - 1], rel_tol=1e-9):
                rounded[amount.value] = level
        elif found:
            sheet.refuse_cell(
                row, name, f"has too few digits to tell {listed([design.name_dose(n) for n in found])} apart"
            )
        else:
            doses = ", ".join(f"{dose:.10g}" for dose in design.doses[:-1])
            sheet.refuse_cell(
                row, name, f"is none of the design's doses ({doses}, {design.name_amount(design.doses[-1])})"
            )
    if rounded:
        taken = [f"{value:.10g} for {design.name_dose(level)}" for value, level in sorted(rounded.items())]
        sheet.findings.note(f"Taken as rounded doses: {listed(taken)}.")
    return levels
