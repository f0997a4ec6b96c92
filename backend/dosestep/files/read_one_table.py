"""Reads the patients of one table, against what is on record and what the files before it gave."""

from collections import Counter
from typing import Any, NamedTuple

from dosestep.dosing.contract.design import MAX_PATIENTS, Design
from dosestep.dosing.level_numbers import Ladders
from dosestep.dosing.wording import count, listed
from dosestep.errors import InputError
from dosestep.files.contract import Documents, KindInFiles
from dosestep.files.findings import named_to_leave_out
from dosestep.files.opening import Parsed, close_sheet, open_sheet, read_rows, refuse_for_lack_of
from dosestep.files.reading import FileColumn, ImportOptions
from dosestep.files.rows.leaving_out import without_the_faulty
from dosestep.files.sheet.fields import Field
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.study.domains import DISPOSITION, DOSING, EVENTS, SUBJECTS

# These bear on outcomes even if they hold none of a patient's values.
TELLING = (*SUBJECTS, *DISPOSITION, *EVENTS)


class Read(NamedTuple):
    sheet: Sheet
    patients: dict[str, dict[str, Any]]
    columns: list[FileColumn]
    lost_dlts: list[str]


def has_values(kind: KindInFiles[Any], sheet: Sheet) -> bool:
    return "subject" in sheet.columns and bool(sheet.columns.keys() & set(kind.values))


def read_one_table(
    kind: KindInFiles[Any],
    parsed: Parsed,
    fields: tuple[Field, ...],
    ladders: Ladders,
    recorded: Documents,
    options: ImportOptions,
    surveyed: Sheet,
) -> Read:
    """`surveyed` is the same table at the first look, with all that is known from the others."""

    def read(left_out: list[str]) -> tuple[Sheet, dict[str, dict[str, Any]]]:
        sheet = open_sheet(parsed, fields, options)
        sheet.ladders, sheet.recorded, sheet.known = ladders, recorded, surveyed.known
        sheet.consulted |= surveyed.consulted
        if "subject" not in sheet.columns:
            refuse_for_lack_of(sheet, "the subject")
        elif not has_values(kind, sheet) and not (
            sheet.domain in TELLING and (sheet.known.is_export or sheet.known.lists_leavings)
        ):
            refuse_for_lack_of(sheet, kind.contents)
        else:
            read_rows(sheet, recorded, left_out)
            return sheet, _assemble(kind, sheet, ladders.present, recorded)
        return sheet, {}

    sheet, patients, lost_dlts = without_the_faulty(read)
    _note_removals(sheet, recorded)
    return Read(sheet, patients, close_sheet(sheet), lost_dlts)


def _assemble(kind: KindInFiles[Any], sheet: Sheet, design: Design, recorded: Documents) -> dict[str, dict[str, Any]]:
    findings = sheet.findings
    doseless = set(sheet.subjects) - kind.dosed(sheet) - recorded.keys() - {""} if kind.enrols else set()
    sheet.doseless = [name for name in named_to_leave_out(findings.options) if name in doseless]
    if sheet.doseless:
        findings.note(f"Left out, having no dose in this trial: {listed(sheet.doseless)}.")
    sheet.leave_out(sheet.doseless)
    if sheet.domain in DISPOSITION:  # It lists screen failures too.
        sheet.leave_out(
            doseless - sheet.known.enrolled - (sheet.known.leavings.keys() if sheet.known.registered else set())
        )
    if sheet.domain in DOSING and sheet.known.is_export and sheet.known.registered:
        # A mistyped name would make two patients of one.
        for subject in sorted(set(sheet.subjects) - sheet.known.registered - recorded.keys() - {""}):
            sheet.refuse(sheet.subjects.index(subject), "subject", "was dosed, but is not among the study's subjects")
    changes = kind.read(sheet, design, recorded)
    first_rows = {subject: row for row, subject in reversed(list(enumerate(sheet.subjects))) if subject}
    in_order = dict.fromkeys([*sheet.order, *sheet.subjects])
    patients = {}
    for subject in (subject for subject in in_order if subject in first_rows):
        values, row = (
            kind.kind.updated(design, recorded.get(subject, {}), changes.get(subject, {})),
            first_rows[subject],
        )
        if kind.enrols and kind.enrols not in values:
            # Otherwise the dose was there but is at fault, which has been said.
            if subject in doseless or not (findings.faulty or findings.undecided):
                sheet.refuse(row, "subject", "is not on record, and the file gives no dose for this subject")
            continue
        try:
            patients[subject] = kind.kind.read_patient(design, values).model_dump(mode="json")
        except InputError as error:
            for fault in error.faults:
                sheet.refuse(row, fault.field, str(fault))
    if len(recorded.keys() | patients.keys()) > MAX_PATIENTS:
        findings.refuse(f"a trial holds at most {MAX_PATIENTS:,} patients")
    if not sheet.table.numbers:
        findings.note("The file has no rows under its header.")
    _note_joined_rows(sheet)
    return patients


def _note_joined_rows(sheet: Sheet) -> None:
    """Where a row per patient is expected, a repeat may be two patients under one name."""
    if (
        not sheet.columns.keys() & {"concentration", "effect", "value", "event", "occasion", "parameter", "treatment"}
        and sheet.domain not in TELLING
    ):
        rows = Counter(filter(None, sheet.subjects))
        if repeated := [subject for subject, number in rows.items() if number > 1]:
            sheet.findings.note(f"On several rows, which are read as one patient each: {listed(repeated)}.")


def _note_removals(sheet: Sheet, recorded: Documents) -> None:
    if not (removals := sheet.table.removals):
        return
    sheet.findings.note(
        f"The file removes data of {count(len({r.subject for r in removals}), 'subject')}, which are not read."
    )
    relevant = (r.subject for r in removals if r.subject in recorded and (not r.header or r.header in sheet.read_as))
    if subjects := list(dict.fromkeys(relevant)):
        sheet.findings.note(
            f"Check the record of {listed(subjects)}: the file removes the subject or some of their values, "
            "but an import never removes anything. Correct them, or mark them as entered in error."
        )
