"""A Cmax that the lab sends beside the AUC. It moves no dose, so a doubt about it holds up no file."""

import re
from copy import copy

from dosestep.files.findings import Findings
from dosestep.files.samples.reported_auc import read_aucs
from dosestep.files.sheet.fields import CMAX_FIELDS
from dosestep.files.sheet.headers import match
from dosestep.files.sheet.mapped import Sheet
from dosestep.pk.units import factor, sample_units


def read_cmax(sheet: Sheet, unit: str | None) -> dict[str, float]:
    """From a column of its own, or from the same table of parameters and the same occasion as the AUC."""
    field, aside = CMAX_FIELDS[0], copy(sheet)
    aside.columns = {name: copy(column) for name, column in sheet.columns.items()}
    if "cmax" in sheet.columns:
        aside.columns = {name: own for name, own in aside.columns.items() if name not in ("auc_unit", "parameter")}
        aside.columns |= {n.replace("cmax", "auc"): own for n, own in aside.columns.items() if n.startswith("cmax")}
    elif "auc" not in sheet.columns or all(match(name, field).rank is None for name in set(sheet.cells("parameter"))):
        return {}
    answers = {name: answer for name, answer in sheet.findings.options.answers.items() if name != "auc_parameter"}
    aside.findings = Findings(sheet.findings.options.model_copy(update={"answers": answers}))
    aside.fields = {name: own for name, own in sheet.fields.items() if name != "auc_definition"} | {"auc": field}
    found = read_aucs(aside, unit, None)
    of_the_auc = {sheet.columns["auc"].unit, *sheet.cells("auc_unit")} - {""} if "auc" in sheet.columns else set()
    is_bare = not (aside.columns["auc"].unit or any(aside.cells("auc_unit")))
    other = [own for own in of_the_auc if unit and factor(sample_units(own)[1] or own, unit) != 1]
    if is_bare and other and not any(re.search(r"\d\s*[^\W\d].*/", cell) for cell in aside.cells("auc")):
        aside.findings.refuse(f"it names no unit, while the AUC is in {other[0]}")
    if problems := aside.findings.problems:
        sheet.findings.note(f"Cmax is left out: {problems[0]}.")
        return {}
    if found:
        sheet.findings.note(f"Cmax is kept beside the AUC{f', in {unit}' if unit else ''}.")
    return {subject: values["auc"] for subject, values in found.items()}
