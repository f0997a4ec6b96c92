"""The report's tables of patients."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from dosestep.dosing.contract import Design, Patient, Recommendation
from dosestep.dosing.inhibition.design import InhibitionDesign
from dosestep.dosing.inhibition.result import InhibitionRecommendation
from dosestep.dosing.registry import kind_of
from dosestep.dosing.toxicity.design import ToxicityDesign
from dosestep.dosing.toxicity.result import ToxicityRecommendation
from dosestep.pk.units import sample_units
from dosestep.plots.labels import number
from dosestep.plots.toxicity.profiles import name_definition
from dosestep.reports.wording import NOTHING, titles, written
from dosestep.trials.tables import PatientVersion

LEAD = "In order of enrolment. A dash marks a value that is awaited, pending or does not apply."


class Table(NamedTuple):
    title: str
    lead: str
    rows: list[list[str]]
    """With the heading row first."""
    notes: Sequence[str] = ()


class Column(NamedTuple):
    title: str
    cells: dict[str, str]


Columns = dict[str, Column]


def patient_tables(design: Design, versions: list[PatientVersion], result: Recommendation) -> list[Table]:
    """The dose is given in words, which hold its level and its amount."""
    if not versions:
        return []
    kind = kind_of(design)
    patients = {version.subject: kind.read_patient(design, version.document) for version in versions}
    columns = dict(_recorded(design, patients))
    further = list(DERIVED[design.kind](design, result, columns)) if design.kind in DERIVED else []
    rows = [["Order", "Subject", "Given", *(column.title for column in columns.values()), "Note"]]
    for version in versions:
        note = f"Withdrawn, and not in the fit: {version.withdrawn}" if version.withdrawn else ""
        values = [column.cells.get(version.subject, NOTHING) for column in columns.values()]
        given = kind.name_given(design, patients[version.subject])
        rows.append([str(version.position), version.subject, given, *values, note])
    return [Table("Patients", LEAD, rows), *further]


def _recorded(design: Design, patients: dict[str, Patient]) -> Iterator[tuple[str, Column]]:
    """A series, such as the samples, is counted, and has a column only once somebody has one."""
    for name, title in titles(kind_of(design).patient).items():
        values = {subject: getattr(patient, name) for subject, patient in patients.items()}
        if name != "dose_level" and any(value != [] for value in values.values()):
            cells = {s: written((len(v) or None) if isinstance(v, list) else v) for s, v in values.items()}
            yield name, Column(_titled(title, getattr(design, f"{name}_unit", None)), cells)


def _areas(design: ToxicityDesign, result: ToxicityRecommendation, columns: Columns) -> Iterator[Table]:
    if design.auc_method == "reported":
        return
    used = {area.subject: _rounded(area.auc) for area in result.areas}
    columns["auc"] = Column(_titled("Computed AUC", design.auc_unit), used)
    time, _ = sample_units(design.auc_unit)
    slope = _titled("Terminal slope", time and f"1/{time}")
    rows = [["Subject", "To last sample", "To infinity", slope, "Extrapolated"]]
    subjects: dict[str, list[str]] = {}
    for area in result.areas:
        share = NOTHING if area.extrapolated is None else f"{area.extrapolated:.1%}"
        figures = map(_rounded, (area.auc_last, area.auc_inf, area.lambda_z))
        rows.append([area.subject, *figures, share])
        for note in area.notes:
            subjects.setdefault(note, []).append(area.subject)
    if result.areas:
        notes = [f"{note} ({', '.join(names)})" for note, names in subjects.items()]
        yield Table(_titled("AUC from samples", design.auc_unit), name_definition(design), rows, notes)


def _individuals(design: InhibitionDesign, result: InhibitionRecommendation, columns: Columns) -> Iterator[Table]:
    for name in columns.keys() & {"doses", "concentrations", "responses"}:
        columns[name] = columns[name]._replace(title=f"No. of {name}")
    rows = [["Subject", "CL", "Q", "V1", "V2", "kout (per day)", _titled("IC50", design.concentration_unit)]]
    for own in result.individuals:
        values = (own.cl, own.q, own.v1, own.v2, own.kout, own.ic50)
        rows.append([own.subject, *(number(value, 3) if value else NOTHING for value in values)])
    if result.individuals:
        lead = "PK is at the patient's posterior mode, in the design's units. kout and IC50 are posterior medians."
        yield Table("Each patient's estimates", lead, rows)


def _titled(title: str, unit: str | None) -> str:
    return f"{title} ({unit})" if unit else title


def _rounded(value: float | None) -> str:
    return NOTHING if value is None else number(value, 5)


# What a kind's fit derives for each patient. It may replace columns of the record, and gives tables of its own.
DERIVED: dict[str, Callable[[Any, Any, Columns], Iterator[Table]]] = {"toxicity": _areas, "inhibition": _individuals}
