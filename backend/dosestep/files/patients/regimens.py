"""Doses that are written with their schedule, and levels that differ by it."""

import re
from collections.abc import Mapping

from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.schedules import is_on, is_one_off, split_schedule
from dosestep.files.sheet.cells import is_blank
from dosestep.files.sheet.mapped import Column, Sheet
from dosestep.files.values.numbers import read_numbers
from dosestep.files.values.units import units_of
from dosestep.pk.units import factor


def part_schedules(sheet: Sheet) -> None:
    """40 mg BID becomes the dose 40 mg with the frequency BID."""
    for name in ("dose", "dose_level"):
        cells, frequencies = sheet.cells(name), list(sheet.cells("frequency"))
        parts = {cell: split_schedule(cell) for cell in set(cells) if re.search(r"\d.*\s", cell[:100])}
        rows = [row for row in sheet.filled(name) if cells[row] in parts and parts[cells[row]][0]]
        for row in rows:
            frequencies[row] = parts[cells[row]][1]
        if rows:
            sheet.columns["frequency"] = Column(sheet.columns[name].header, frequencies)
            rests = {row: parts[cells[row]][2] for row in rows}
            sheet.replace(name, {row: rest + ")" * (rest.count("(") > rest.count(")")) for row, rest in rests.items()})


def in_weekly_amounts(sheet: Sheet, design: LevelDesign) -> None:
    """Turns each amount and schedule into the weekly amount by which the design knows that regimen."""
    unit, frequencies, named = design.by_regimen[1].unit, sheet.cells("frequency"), set(sheet.filled("dose_level"))
    for name in (name for name in ("dose_level", "dose") if name in sheet.columns):
        numbers, weekly = read_numbers(sheet, name, sheet.filled(name)), {}
        for row, stated in units_of(sheet, name, numbers).items():
            if not numbers[row].value or not (by := factor(stated or unit, unit)) or (name != "dose" and not stated):
                continue
            amount = numbers[row].value * float(by)
            schedule = None if is_blank(frequencies[row]) or is_one_off(frequencies[row]) else frequencies[row]
            schedule = sheet.known.schedules.get(sheet.subjects[row], schedule)
            levels = design.levels_giving(amount, schedule)
            if not stated and not schedule and (level := design.level_of(amount)):
                levels = sorted({*levels, level})
            if len(levels) == 1:
                weekly[row] = f"{design.doses[levels[0] - 1]:.12g} {design.dose_unit}"
                continue
            weekly[row] = ""
            if not levels:
                given = f"on the schedule {schedule} " if schedule else ""
                sheet.refuse_cell(row, name, f"{given}is none of the design's levels ({design.name_ladder()})")
            elif name != "dose" or row not in named:
                meant = " or ".join(map(design.name_dose, levels))
                sheet.refuse_cell(row, name, f"could be {meant}; add a column with the schedule or the level")
        sheet.replace(name, weekly)


def hold_against_schedules(sheet: Sheet, design: LevelDesign, levels: Mapping[str, int]) -> None:
    """A new patient's level and schedule must agree, wherever the files give each."""
    for subject, level in levels.items():
        schedule = sheet.known.schedules.get(subject)
        if schedule and subject not in sheet.recorded and not is_on(design.by_regimen[level].how_often, schedule):
            cause = f"is on the schedule {schedule}, which is not that of {design.name_dose(level)}"
            sheet.refuse(sheet.subjects.index(subject), "frequency", cause)
