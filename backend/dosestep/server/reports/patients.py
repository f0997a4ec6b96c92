"""The report's tables of patients."""

from collections.abc import Iterator

from dosestep.documents.tables import Column, titled
from dosestep.documents.wording import NOTHING, written
from dosestep.dosing.contract.design import Design, Patient
from dosestep.dosing.contract.result import Recommendation
from dosestep.dosing.wording import Table
from dosestep.kinds.registry import PARTS, kind_of
from dosestep.server.trials.tables import PatientVersion

LEAD = "In order of enrolment. A dash marks a value that is awaited, pending or does not apply."


def patient_tables(design: Design, versions: list[PatientVersion], result: Recommendation) -> list[Table]:
    """The table of patients, followed by the kind's own tables. The Given column has the level and the amount."""
    if not versions:
        return []
    kind = kind_of(design)
    patients = {version.subject: kind.read_patient(design, version.document) for version in versions}
    columns = dict(_recorded(design, patients))
    counted = {version.subject: patients[version.subject] for version in versions if not version.withdrawn}
    further = list(PARTS[design.kind].report_tables(design, result, counted, columns))
    rows = [["Order", "Subject", "Given", *(column.title for column in columns.values()), "Note"]]
    for version in versions:
        note = f"Entered in error, and not in the fit: {version.withdrawn}" if version.withdrawn else ""
        values = [column.cells.get(version.subject, NOTHING) for column in columns.values()]
        given = kind.name_given(design, patients[version.subject])
        rows.append([str(version.position), version.subject, given, *values, note])
    return [Table("Patients", LEAD, rows), *further]


def _recorded(design: Design, patients: dict[str, Patient]) -> Iterator[tuple[str, Column]]:
    """A column for each patient field. Lists show their length. Lists and optional fields that nobody has get none."""
    for name, title in design.titles(kind_of(design).patient).items():
        values = {subject: getattr(patient, name) for subject, patient in patients.items()}
        lacking: tuple[object, ...] = ([], None) if name in kind_of(design).optional else ([],)
        if name != "dose_level" and any(value not in lacking for value in values.values()):
            cells = {s: written((len(v) or None) if isinstance(v, list) else v) for s, v in values.items()}
            yield name, Column(titled(title, getattr(design, f"{name}_unit", None)), cells)
