"""The patients of an inhibition trial: a row for each dose, concentration, response, baseline and DLT outcome."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dosestep.dosing.fields import LARGEST, SMALLEST
from dosestep.files.contract import Documents, KindInFiles
from dosestep.files.patients.evaluability import read_not_evaluable
from dosestep.files.patients.remarks import marked_as_remark
from dosestep.files.samples.concentrations import flagged_below_limit
from dosestep.files.sheet.cells import is_blank, key
from dosestep.files.sheet.fields import (
    DLT_FIELDS,
    DOSE_FIELDS,
    RESULT_NAMES,
    SAMPLE_FIELDS,
    SUBJECT_FIELDS,
    Field,
    among,
)
from dosestep.files.sheet.mapped import Column, Rows, Sheet
from dosestep.files.values.by_day import by_subject_and_day, merged, read_days
from dosestep.files.values.measurements import in_one_unit, only_numbers, quantified
from dosestep.files.values.numbers import Quantity
from dosestep.files.values.units import convert, units_of
from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.pk.units import Measure
from dosestep.spreadsheets import Cell

_KINDS = {
    "dose": "doses?",
    "concentration": "concentrations?|conc|pk",
    "response": "responses?|biomarker|pd",
    "baseline": "baseline",
    "dlt": "dlt",
}
_DATED = ("dose", "concentration", "response")
_FRACTION = re.compile(r"|1|ratio|fraction(?:ofbaseline)?")


def _kind_in(cell: str) -> str | None:
    return next((kind for kind, spelling in _KINDS.items() if re.fullmatch(spelling, key(cell))), None)


def _rows_by_kind(sheet: Sheet, flagged: set[int]) -> dict[str, Rows]:
    """Those that hold a value."""
    by_kind: dict[str, Rows] = {kind: [] for kind in _KINDS}
    cells, filled, missed = sheet.cells("kind"), set(sheet.filled("value")), []
    if filled and "kind" not in sheet.columns:
        sheet.refuse(min(filled), "value", "no column says what kind of value this is, such as a dose or a response")
        return by_kind
    kinds = {cell: _kind_in(cell) for cell in set(cells)}
    for row in sorted({*filled, *sheet.filled("kind")}):
        if (kind := kinds[cells[row]]) is None:
            sheet.refuse_cell(row, "kind", "is not a known kind; write dose, concentration, response, baseline or dlt")
        elif row in flagged and kind != "concentration":
            sheet.refuse_cell(row, "below_limit", f"marks a {kind} as below the limit, which gives no value")
        elif row in filled or row in flagged:
            by_kind[kind].append(row)
        elif kind == "dose":
            sheet.refuse(row, "value", "the dose has no amount; delete the row if it was not given")
        elif kind != "dlt":
            missed.append(row)
    if missed:
        sheet.findings.note(f"Left out, having no value: {sheet.name_rows(missed)}.")
    return by_kind


def _positive(sheet: Sheet, name: str, kind: str, values: Mapping[int, float]) -> dict[int, float]:
    kept = {}
    for row, value in values.items():
        if value <= 0:
            sheet.refuse_cell(row, name, f"is not positive, as a {kind} must be")
        elif not SMALLEST <= value <= LARGEST:
            sheet.refuse_cell(row, name, "is beyond any plausible value")
        else:
            kept[row] = value
    return kept


def _amounts(sheet: Sheet, measure: Measure, numbers: Mapping[int, Quantity], target: str | None) -> dict[int, float]:
    """Converts the column of values as if it held doses alone, or concentrations."""
    columns, unit_field = dict(sheet.columns), f"{measure}_unit"
    if of_kind := columns.get(unit_field):
        pairs = zip(sheet.cells("value_unit"), of_kind.cells, strict=True)
        columns["value_unit"] = Column(of_kind.header, [other if is_blank(own) else own for own, other in pairs])
    view = replace(sheet, columns=columns, fields=sheet.fields | {"value": Field("value", "Value", (), measure)})
    converted = convert(view, "value", numbers, target, design_field=unit_field, part=f"{measure}s").quantities
    return _positive(sheet, "value", measure, {row: number.value for row, number in converted.items()})


def _concentrations(sheet: Sheet, rows: Rows, flagged: set[int], unit: str | None) -> dict[int, float]:
    # The model takes logarithms, and labs write 0 for what they could not detect.
    zeros = {row for row in rows if re.fullmatch(r"0(?:[.,]0*)?", sheet.cells("value")[row])}
    return _amounts(sheet, "concentration", quantified(sheet, "value", rows, flagged | zeros), unit)


def _biomarker(
    sheet: Sheet, rows: Mapping[str, Rows], recorded: Documents
) -> tuple[dict[int, float], dict[str, float]]:
    """The responses by row, and the baselines by subject."""
    numbers = only_numbers(sheet, "value", sorted([*rows["response"], *rows["baseline"]]))
    units = units_of(sheet, "value", numbers) if numbers else {}
    unit = next(filter(None, units.values()), None)
    values = in_one_unit(sheet, "value", numbers, unit)
    responses, of_rows = (
        _positive(sheet, "value", kind, {row: values[row] for row in rows[kind] if row in values})
        for kind in ("response", "baseline")
    )
    in_column = in_one_unit(sheet, "baseline", only_numbers(sheet, "baseline", sheet.filled("baseline")), unit)
    baselines = sheet.agreed("baseline", _positive(sheet, "baseline", "baseline", in_column))
    for row, value in of_rows.items():
        if baselines.get(sheet.subjects[row], value) != value:
            sheet.refuse_cell(row, "value", f"disagrees with column {sheet.columns['baseline'].header}")
    baselines |= sheet.agreed("value", of_rows)
    # Without a baseline, a raw response would pass for a fraction.
    for subject, row in {sheet.subjects[r]: r for r in responses if not _FRACTION.fullmatch(key(units[r]))}.items():
        if subject not in baselines and not recorded.get(subject, {}).get("baseline"):
            sheet.refuse_cell(row, "value", f"is in {units[row]}, so this subject needs a baseline in the same unit")
    return responses, baselines


def _dlts(sheet: Sheet, rows: Rows) -> dict[str, bool]:
    """A DLT after any of a patient's doses counts."""
    wanted, dlts = set(rows), dict[str, bool]()
    view = replace(sheet, subjects=[subject if row in wanted else "" for row, subject in enumerate(sheet.subjects)])
    for row, flag in (*view.flags("value").items(), *sheet.flags("dlt").items()):
        dlts[sheet.subjects[row]] = flag or dlts.get(sheet.subjects[row], False)
    return dlts


class InhibitionInFiles(KindInFiles[InhibitionDesign]):
    fields = (
        *SUBJECT_FIELDS,
        # One spelling, so that a Day beside an Hour is asked about.
        Field("day", "Day", ("(?:actual|study|elapsed)?(?:days?|time|hours?|hrs?|minutes)|tafd|afrlt",), "time"),
        Field("day_unit", "Unit of the time", ("(?:time|day)u(?:nits?)?",)),
        Field("kind", "Kind of value", ("kind|(?:record|row|value)?type",)),
        Field("value", "Value", (f"{RESULT_NAMES}|dv",)),
        Field("value_unit", "Unit of the value", ("(?:value|result)?units?|avalu",)),
        *among(DOSE_FIELDS, "dose_unit"),
        *among(SAMPLE_FIELDS, "concentration_unit", "below_limit"),
        Field("baseline", "Baseline", ("baseline(?:value)?|base",)),
        *among(DLT_FIELDS, "dlt", "not_evaluable"),
    )
    values = ("value", "baseline", "dlt", "not_evaluable")
    contents = "the values, each on a row with its day and kind"
    enrols = "doses"
    outcome = "value"

    def dosed(self, sheet: Sheet) -> set[str]:
        cells = sheet.cells("kind")
        # Where the kind is unknown, that is the fault to report.
        others = {cell for cell in set(cells) if _kind_in(cell) not in ("dose", None)}
        rows = (*sheet.filled("value"), *sheet.filled("kind"))
        return {sheet.subjects[row] for row in rows if cells[row] not in others}

    def read(self, sheet: Sheet, design: InhibitionDesign, recorded: Documents) -> dict[str, dict[str, Any]]:
        flagged = flagged_below_limit(sheet)
        rows = _rows_by_kind(sheet, flagged)
        responses, baselines = _biomarker(sheet, rows, recorded)
        dated = {
            "dose": _amounts(sheet, "dose", only_numbers(sheet, "value", rows["dose"]), design.dose_unit),
            "concentration": _concentrations(sheet, rows["concentration"], flagged, design.concentration_unit),
            "response": responses,
        }
        days = read_days(sheet, {row: kind for kind, values in dated.items() for row in values})
        patients: dict[str, dict[str, Any]] = {}
        for kind, values in dated.items():
            for subject, given in by_subject_and_day(sheet, kind, values, days).items():
                earlier = recorded.get(subject, {}).get(f"{kind}s", ())
                patients.setdefault(subject, {})[f"{kind}s"] = merged(earlier, given)
        left = read_not_evaluable(sheet, recorded, [])
        for name, found in (("baseline", baselines), ("dlt", _dlts(sheet, rows["dlt"])), ("not_evaluable", left)):
            for subject, value in found.items():
                patients.setdefault(subject, {})[name] = value
        return patients

    def units(self, design: InhibitionDesign) -> dict[str, str]:
        units = {"dose_unit": design.dose_unit, "concentration_unit": design.concentration_unit}
        return {name: unit for name, unit in units.items() if unit}

    def headings(self) -> list[str]:
        return ["Subject", "Day", f"Kind ({'/'.join(_KINDS)})", "Value", "Unit"]

    def rows(self, design: InhibitionDesign, patients: Documents) -> list[list[Cell]]:
        units = self.units(design)
        rows: list[list[Cell]] = [["subject", "day", "kind", "value", "unit"]]
        for subject, patient in patients.items():
            if patient.get("baseline") is not None:
                rows.append([subject, None, "baseline", patient["baseline"], None])
            entries = [(entry["day"], kind, entry["value"]) for kind in _DATED for entry in patient.get(f"{kind}s", ())]
            entries.sort(key=lambda entry: entry[0])
            rows += [[subject, day, kind, value, units.get(f"{kind}_unit")] for day, kind, value in entries]
            if patient.get("dlt") is not None:
                rows.append([subject, None, "dlt", int(patient["dlt"]), None])
        if left := {s: marked_as_remark(p["not_evaluable"]) for s, p in patients.items() if p.get("not_evaluable")}:
            rows = [[*rows[0], "not_evaluable"], *([*row, left.get(str(row[0]))] for row in rows[1:])]
        return rows
