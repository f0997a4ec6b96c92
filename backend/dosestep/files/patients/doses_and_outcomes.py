"""What the files of all trials that climb dose levels share."""

from typing import Any

from dosestep.dosing.ladder.design import LevelDesign
from dosestep.files.contract import Documents
from dosestep.files.patients.doses import read_levels
from dosestep.files.patients.outcomes import read_outcomes
from dosestep.files.sheet.mapped import Sheet


def read_levels_and_outcomes(sheet: Sheet, design: LevelDesign, recorded: Documents) -> dict[str, dict[str, Any]]:
    levels = read_levels(sheet, design, recorded)
    patients = read_outcomes(sheet, recorded)
    for subject, level in levels.items():
        patients.setdefault(subject, {})["dose_level"] = level
    return patients
