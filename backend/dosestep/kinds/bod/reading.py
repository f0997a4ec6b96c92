"""The patients of a trial for the biologically optimal dose: a dose level, a response and timed measurements."""

import re
from typing import Any

from dosestep.files.contract import Documents, KindInFiles
from dosestep.files.patients.doses_and_outcomes import read_levels_and_outcomes
from dosestep.files.patients.evaluability import NO_REASON
from dosestep.files.patients.remarks import marked_as_remark
from dosestep.files.sheet.cells import key, visible
from dosestep.files.sheet.fields import (
    DLT_FIELDS,
    DOSE_FIELDS,
    PROFILE_FIELDS,
    SAMPLE_FIELDS,
    SUBJECT_FIELDS,
    Field,
    among,
)
from dosestep.files.sheet.mapped import Sheet
from dosestep.kinds.bod.design import BodDesign
from dosestep.kinds.bod.replicates import read_measurements
from dosestep.spreadsheets import Cell

# No codes: 0, 1 and 2 are ordered differently from one source to the next.
_RESPONSES = {
    "neutral": "n|neutral|no (?:response|effect)",
    "success": "s|success|efficacy",
    "toxicity": "t|toxicity|toxic|tox|dlt",
    "not_evaluable": "(?:not|non|un|in)[ _-]?evaluable",
}


def _response_in(cell: str) -> str | None:
    word = " ".join(visible(cell).casefold().split())
    return next((name for name, spelling in _RESPONSES.items() if re.fullmatch(spelling, word)), None)


def _read_responses(sheet: Sheet) -> dict[str, str]:
    cells, responses = sheet.cells("response"), {}
    meanings = {cell: _response_in(cell) for cell in set(cells)}
    # Elsewhere "none" is a blank, but here it may well mean neutral.
    doubtful = {cell for cell in meanings if key(cell) == "none"}
    for row in sorted({*sheet.filled("response"), *(row for row in sheet.rows() if cells[row] in doubtful)}):
        if response := meanings[cells[row]]:
            responses[row] = response
        else:
            cause = "is not a known response; write neutral, success or toxicity, or leave it empty while it is pending"
            sheet.refuse_cell(row, "response", cause)
    return sheet.agreed("response", responses)


class BodInFiles(KindInFiles[BodDesign]):
    fields = (
        *SUBJECT_FIELDS,
        *DOSE_FIELDS,
        Field("response", "Response", ("(?:clinical|patient)?(?:response|outcome)",)),
        *among(DLT_FIELDS, "not_evaluable", "evaluable"),
        *PROFILE_FIELDS,
        *SAMPLE_FIELDS,
        Field("effect", "Effect", ("(?:pd|measured|observed)?effect(?:value)?|pd(?:value|response)?|biomarker",)),
        Field("effect_unit", "Unit of the effect", ("(?:effect|pd)u(?:nits?)?",)),
    )
    values = ("dose_level", "dose", "amt", "response", "not_evaluable", "evaluable", "concentration", "effect")
    contents = "a dose, a response, concentrations or effects"
    outcome = "response"

    def read(self, sheet: Sheet, design: BodDesign, recorded: Documents) -> dict[str, dict[str, Any]]:
        patients = read_levels_and_outcomes(sheet, design, recorded)
        for subject, response in _read_responses(sheet).items():
            patient = patients.setdefault(subject, {})
            if response == "not_evaluable":
                patient.setdefault(response, recorded.get(subject, {}).get(response) or NO_REASON)
            else:
                patient["response"] = response
        for subject, measurements in read_measurements(sheet, design, recorded).items():
            patients.setdefault(subject, {})["measurements"] = measurements
        return patients

    def units(self, design: BodDesign) -> dict[str, str]:
        units = {
            "dose_unit": design.dose_unit,
            "time_unit": "h",
            "concentration_unit": design.concentration_unit,
            "effect_unit": design.effect_unit,
        }
        return {name: unit for name, unit in units.items() if unit}

    def rows(self, design: BodDesign, patients: Documents) -> list[list[Cell]]:
        units = self.units(design)
        header = ["subject", "dose_level", "dose", "dose_unit", "response", "not_evaluable"]
        if any(patient.get("measurements") for patient in patients.values()):
            header += ["time", "time_unit", "concentration", "concentration_unit", "effect", "effect_unit"]
        header += ["dose_label"] * bool(design.dose_labels)
        header = [name for name in header if name in units or not name.endswith("_unit")]
        rows: list[list[Cell]] = [list(header)]
        for subject, patient in patients.items():
            reason = patient.get("not_evaluable")
            own = {
                **patient,
                **units,
                "subject": subject,
                **self.kind.beside_the_record(design, patient),
                "not_evaluable": reason and marked_as_remark(reason),
            }
            rows += [[(own | entry).get(name) for name in header] for entry in patient.get("measurements") or [{}]]
        return rows
