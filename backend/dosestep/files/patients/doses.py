"""Each subject's dose level, from a level or an amount."""

import math
import re
from collections.abc import Collection, Mapping

from dosestep.dosing.contract.design import Design
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.level_names import bare_name
from dosestep.dosing.level_numbers import level_now
from dosestep.dosing.wording import legible, listed
from dosestep.files.contract import Documents
from dosestep.files.layouts import ex, nonmem
from dosestep.files.layouts.courses import note_raises
from dosestep.files.patients.assigned import hold_against_levels, set_amounts_aside
from dosestep.files.patients.level_names import Names, levels_named, numbering
from dosestep.files.patients.regimens import hold_against_schedules, in_weekly_amounts, part_schedules
from dosestep.files.patients.share_given import note_shortfalls
from dosestep.files.sheet.mapped import Column, Sheet
from dosestep.files.values.numbers import Quantity, plain_number, read_numbers
from dosestep.files.values.units import convert, units_of
from dosestep.pk.units import measure_of
from dosestep.powers_of_ten import split_power

PLACEBO = 0
# However few digits are shown, 3 is not a way to write 2.5.
MOST_ROUNDING = 0.05
_PLACEBO = re.compile(r"(?:matching |matched )?(?:placebo|pbo|vehicle)(?! *(?:\+|/|and|plus|then))\b.*", re.IGNORECASE)
_NAMED_LEVEL = re.compile(r"([^(:=]+?)(?: ?[(:=] ?(\d.*?)\)?)?")


def levels_matching(design: Design, amount: Quantity) -> list[int]:
    """The doses that round to the amount as it is written. Being nearest is not enough."""
    doses = list(enumerate(design.doses, 1))
    exact = [level for level, dose in doses if math.isclose(dose, amount.value, rel_tol=1e-12)]
    reach = amount.step / 2 * (1 + 1e-9)
    rounded = [(level, dose) for level, dose in doses if abs(dose - amount.value) <= reach]
    plausible = any(abs(dose - amount.value) <= MOST_ROUNDING * dose for _, dose in rounded)
    return exact or [level for level, _ in rounded if plausible]


def read_levels(sheet: Sheet, design: LevelDesign, recorded: Documents) -> dict[str, int]:
    """Subjects on placebo are left out of the sheet."""
    nonmem.keep_first_doses(sheet)
    _leave_out_placebo(sheet, _on_placebo(sheet), recorded)
    part_schedules(sheet)
    first_day, courses = ex.keep_first_doses(sheet, design)
    ex.keep_first_visits(sheet, design.step_up_doses or ())
    if design.regimens:
        in_weekly_amounts(sheet, design)
    else:
        ex.settle_schedule(sheet, design.dose_unit, first_day, has_schedule=bool(design.schedule))
    assigned = set_amounts_aside(sheet, design)
    names, levels = _read_column(sheet, "dose_level", design, {})
    more_names, amounts = _read_column(sheet, "dose", design, names)
    evidence = {sheet.subjects[row]: level for row, level in (levels | amounts).items()}
    for name, named, found in (("dose_level", names, levels), ("dose", more_names, amounts)):
        for row, level in levels_named(sheet, name, design, named, evidence, recorded).items():
            if found.setdefault(row, level) != level:
                sheet.refuse_cell(row, name, f"disagrees with the design's {design.name_dose(level)}")
    levels, amounts = dict(sorted(levels.items())), dict(sorted(amounts.items()))
    for row, level in amounts.items():
        if levels.get(row, level) != level:
            sheet.refuse_cell(
                row, "dose", f"is not the dose of level {names.get(row, levels[row])}, which the row also names"
            )
    by_level, by_amount = sheet.agreed("dose_level", levels), sheet.agreed("dose", amounts)
    for row, level in amounts.items():
        if row not in levels and by_level.get(sheet.subjects[row], level) != level:
            sheet.refuse_cell(row, "dose", "is not the dose of the level that another row gives this subject")
    given = assigned | by_amount | by_level
    _leave_out_placebo(sheet, [subject for subject, level in given.items() if level == PLACEBO], recorded)
    given = {subject: level for subject, level in given.items() if level != PLACEBO}
    if design.regimens:
        hold_against_schedules(sheet, design, given)
    hold_against_levels(sheet, design, given, courses)
    note_raises(sheet, design, courses, given)
    note_shortfalls(sheet, design, courses, given)
    return given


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


def _read_column(sheet: Sheet, name: str, design: LevelDesign, known: Names) -> tuple[Names, dict[int, int]]:
    """The names of levels, and the levels that amounts give. Level 3 (40 mg) has both."""
    if not (rows := sheet.filled(name)):
        return {}, {}
    column, labels = sheet.columns[name], set(map(bare_name, design.dose_labels or ()))
    if name == "dose_level" and not (measure_of(column.unit) or split_power(column.unit)[0]):  # As in Dose level (1-6).
        column.unit = ""
    # 2a is no amount with the unit a.
    worded = {cell for cell in set(column.cells) if bare_name(cell) in labels and plain_number(cell) is None}
    numbers = read_numbers(sheet, name, [row for row in rows if column.cells[row] not in worded])
    names, levels, stated = {}, {}, [""] * len(sheet.subjects)
    for row in (row for row in rows if row not in numbers):
        cell = column.cells[row]
        match = None if cell in worded else _NAMED_LEVEL.fullmatch(cell[:100])
        bare = bare_name(match[1] if match else cell)
        if _PLACEBO.fullmatch(cell):
            levels[row] = PLACEBO
        elif bare in labels or re.fullmatch(r"-?\d{1,3}[a-z]?", bare):
            names[row], stated[row] = bare, (match and match[2]) or ""
        else:
            sheet.refuse_cell(row, name, "is neither a dose level nor an amount")
    if with_amounts := [row for row in names if stated[row]]:
        sheet.columns[name] = Column(column.header, stated)
        levels |= _of_amounts(sheet, name, design, read_numbers(sheet, name, with_amounts))
        sheet.columns[name] = column
    if any(units_of(sheet, name, numbers).values()) or (name == "dose" and _are_amounts(sheet, design, numbers, known)):
        levels |= _of_amounts(sheet, name, design, numbers)
    else:
        names |= {row: f"{number.value:g}" for row, number in numbers.items()}
    return dict(sorted(names.items())), levels


def _are_amounts(sheet: Sheet, design: LevelDesign, numbers: Mapping[int, Quantity], known: Names) -> bool:
    """Whether a column called Dose, which names no unit, holds amounts rather than levels."""
    header = sheet.columns["dose"].header
    matches = {number: levels_matching(design, number) for number in set(numbers.values()) if number.value}
    ladders = [design, *(sheet.ladders.earlier.values() if sheet.ladders else ())]
    naming = [ladder for ladder in ladders if all(f"{number.value:g}" in numbering(ladder) for number in matches)]
    if header.lower() in ("exdose", "ecdose", "dosea", "amt") or not naming:
        return True
    # As with doses of 1, 2 and 3, it may make no difference.
    if all(
        found == [level_now(ladder, numbering(ladder)[f"{number.value:g}"], design)]
        for ladder in naming
        for number, found in matches.items()
    ):
        return True
    if all(row in known for row in numbers):
        return any(known[row] != f"{number.value:g}" for row, number in numbers.items())
    if not any(matches.values()) and not sheet.findings.given("dose_numbers"):
        sheet.findings.note(f"Column {header} is read as dose levels, since none of its numbers is one of the doses.")
        return False
    text = f"The numbers in column {header} could be dose levels or amounts. Which are they?"
    return sheet.findings.choose("dose_numbers", text, ("levels", "amounts")) == "amounts"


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
            sheet.refuse_cell(row, name, f"is none of the design's doses ({design.name_ladder()})")
    if rounded:
        taken = [f"{legible(value)} for {design.name_dose(level)}" for value, level in sorted(rounded.items())]
        sheet.findings.note(f"Taken as rounded doses: {listed(taken)}.")
    return levels
