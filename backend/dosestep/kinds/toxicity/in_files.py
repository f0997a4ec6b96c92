"""The patients of a toxicity trial: a dose level, an AUC or samples, and a DLT outcome."""

from typing import Any

from dosestep.files.contract import Documents, KindInFiles
from dosestep.files.findings import Findings
from dosestep.files.patients.derivation import Derived, derive_outcomes
from dosestep.files.patients.doses_and_outcomes import read_levels_and_outcomes
from dosestep.files.patients.follow_up import add_follow_up
from dosestep.files.patients.outcomes import read_grades
from dosestep.files.patients.remarks import marked_as_remark
from dosestep.files.samples.concentrations import Profiles, read_samples
from dosestep.files.samples.infusions import read_infusions, read_own_intervals
from dosestep.files.samples.reported_auc import read_aucs
from dosestep.files.samples.reported_cmax import read_cmax
from dosestep.files.sheet.facts import Facts
from dosestep.files.sheet.fields import (
    AUC_FIELDS,
    CMAX_BESIDE_THE_AUC,
    CMAX_FIELDS,
    DATE_FIELDS,
    DLT_FIELDS,
    DOSE_FIELDS,
    GRADE_FIELD,
    INFUSION_FIELDS,
    PROFILE_FIELDS,
    SAMPLE_FIELDS,
    SUBJECT_FIELDS,
    Field,
)
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.sheet.protocol import Protocol
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.patient import FOR_INFORMATION, IN_TIME, OPTIONAL
from dosestep.pk.units import sample_units
from dosestep.spreadsheets import Cell

# Their own names are common headers for something else.
HEADINGS = {"grade": "worst_grade", "possible_dlt": "sign_of_a_dlt"}
REMARKS = ("not_evaluable", "dlt_description", "uncounted_dlt", "possible_dlt")


def _profiles(sheet: Sheet, design: ToxicityDesign) -> Profiles:
    time, concentration = sample_units(design.auc_unit)
    units = (time, concentration) if time and concentration else None
    unknown = bool(design.auc_unit) and not units
    profiles = read_samples(sheet, units, own_units=unknown)
    if unknown and profiles.concentration_unit:
        sheet.findings.refuse(
            f"{profiles.concentration_unit} cannot be converted, since the design's auc_unit, {design.auc_unit}, "
            "is not a known concentration times a time",
            column=sheet.columns["concentration"].header,
        )
    return profiles


def _fields(of_the_measure: tuple[Field, ...]) -> tuple[Field, ...]:
    patients = (*SUBJECT_FIELDS, *DOSE_FIELDS, *DLT_FIELDS, *DATE_FIELDS)
    return *patients, *PROFILE_FIELDS, *of_the_measure, *SAMPLE_FIELDS, *INFUSION_FIELDS


class ToxicityInFiles(KindInFiles[ToxicityDesign]):
    fields = _fields((*AUC_FIELDS, *CMAX_BESIDE_THE_AUC))
    values = (
        "dose_level",
        "dose",
        "amt",
        "auc",
        "dlt",
        "not_evaluable",
        "evaluable",
        "concentration",
        "grade",
        *FOR_INFORMATION,
        *IN_TIME,
    )
    contents = "a dose, an exposure, a DLT outcome, dates or concentrations"
    outcome = "dlt"

    def fields_for(self, design: ToxicityDesign) -> tuple[Field, ...]:
        """Unless the design reads grades, a column of that name may be anything, such as the tumour's."""
        fields = _fields(CMAX_FIELDS) if design.exposure_measure == "cmax" else self.fields
        return *fields, GRADE_FIELD if design.start_up_until_grade_2 else GRADE_FIELD._replace(
            spellings=("worstgrade",)
        )

    def read(self, sheet: Sheet, design: ToxicityDesign, recorded: Documents) -> dict[str, dict[str, Any]]:
        stated = (design.infusion_hours, design.interval_hours, design.window_hours, design.profile_day)
        window = (design.dlt_window_days, design.count_late_dlts)
        sheet.protocol = Protocol(design.route, *stated, design.auc_method != "reported", *window)
        patients = read_levels_and_outcomes(sheet, design, recorded)
        for subject, (amount, unit) in sheet.given.items():
            patients.setdefault(subject, {}).update(amount_given=amount, amount_given_unit=unit or None)
        add_follow_up(sheet, patients, recorded)
        for subject, grade in read_grades(sheet).items():
            patients.setdefault(subject, {})["grade"] = grade
        if "concentration" not in sheet.columns or not sheet.filled("concentration"):
            read_infusions(sheet, sheet.filled("dose") or sheet.filled("infusion_hours"))
        extent = design.auc_extent
        definition = {"last": None, "infinity": "AUCinf"}[extent] if isinstance(extent, str) else f"AUC0-{extent:g}"
        for subject, peak in read_cmax(sheet, design.cmax_unit).items() if "cmax" in sheet.fields else ():
            patients.setdefault(subject, {})["cmax"] = peak
        for subject, values in read_aucs(sheet, design.auc_unit, definition).items():
            patients.setdefault(subject, {}).update(values)
        for subject, profile in _profiles(sheet, design).by_subject.items():
            earlier = {
                sample["time"]: sample["concentration"] for sample in recorded.get(subject, {}).get("samples", ())
            }
            samples = [{"time": time, "concentration": value} for time, value in (earlier | profile).items()]
            patients.setdefault(subject, {})["samples"] = samples
        if sheet.is_from("infusion_hours", "infusionhours"):  # Our own export has it for those without samples too.
            read_infusions(sheet, sheet.filled("infusion_hours"))
        read_own_intervals(sheet)
        for subject, dosing in sheet.dosing.items():
            patients.setdefault(subject, {}).update(dosing)
        return patients

    def derive_outcomes(
        self, design: ToxicityDesign, patients: Documents, facts: Facts, findings: Findings
    ) -> list[Derived]:
        return derive_outcomes(patients, design.dlt_window_days, facts, findings)

    def unused(self, design: ToxicityDesign) -> set[str]:
        return {*FOR_INFORMATION, *(() if design.start_up_until_grade_2 else ["grade"])}

    def heading(self, design: ToxicityDesign, name: str) -> str:
        if name in HEADINGS:
            return HEADINGS[name]
        return (
            name.replace("auc", "cmax") if design.exposure_measure == "cmax" and name in ("auc", "auc_unit") else name
        )

    def units(self, design: ToxicityDesign) -> dict[str, str]:
        time, concentration = sample_units(design.auc_unit)
        units = {"dose": design.dose_unit, "auc": design.auc_unit, "time": time, "concentration": concentration}
        units |= {"cmax": concentration} if design.exposure_measure == "auc" else {}
        return {f"{name}_unit": unit for name, unit in units.items() if unit}

    def rows(self, design: ToxicityDesign, patients: Documents) -> list[list[Cell]]:
        units = self.units(design)
        header = ["subject", "dose_level", "dose", "dose_unit", "auc", "auc_unit", "dlt", "not_evaluable"]
        header += [name for name in OPTIONAL if any(patient.get(name) is not None for patient in patients.values())]
        header += ["cmax_unit"] * ("cmax" in header)
        if any(patient.get("samples") for patient in patients.values()):
            header += ["time", "time_unit", "concentration", "concentration_unit"]
        header += ["dose_label"] * bool(design.dose_labels)
        header = [name for name in header if name in (*units, *OPTIONAL) or not name.endswith("_unit")]
        rows: list[list[Cell]] = [[self.heading(design, name) for name in header]]
        for subject, patient in patients.items():
            own = {
                **patient,
                **units,
                "subject": subject,
                **self.kind.beside_the_record(design, patient),
                **{name: int(patient[name]) for name in ("dlt", "backfill") if patient.get(name) is not None},
                **{n: marked_as_remark(patient[n]) for n in REMARKS if patient.get(n)},
            }
            rows += [[sample.get(name, own.get(name)) for name in header] for sample in patient.get("samples") or [{}]]
        return rows
