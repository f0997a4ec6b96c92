"""The one reader of patients, for the upload page, the REST API and the command line."""

from collections import Counter
from typing import Any

from dosestep.dosing.contract.design import MAX_PATIENTS, Design
from dosestep.dosing.level_numbers import Ladders
from dosestep.dosing.wording import count, listed
from dosestep.errors import InputError
from dosestep.files.contract import Documents, KindInFiles
from dosestep.files.findings import LEAVE_OUT
from dosestep.files.opening import close_sheet, open_sheet, read_rows, refuse_for_lack_of
from dosestep.files.patients.cut_off import read_cut_off
from dosestep.files.reading import ImportOptions, Reading
from dosestep.files.rows.leaving_out import named_in, without_the_faulty
from dosestep.files.sheet.mapped import Sheet


def read_file(
    kind: KindInFiles[Any],
    content: bytes,
    name: str,
    design: Design,
    recorded: Documents,
    options: ImportOptions,
    *,
    ladders: Ladders | None = None,
) -> Reading:
    """Raises `InputError` for a file that cannot be read at all. Faults of rows and cells are its `problems`.

    `ladders` are those of a trial that may have been amended.
    """
    fields = kind.fields_for(design)

    def read(left_out: list[str]) -> tuple[Sheet, dict[str, dict[str, Any]]]:
        sheet = open_sheet(content, name, fields, options)
        sheet.ladders, sheet.recorded = ladders or Ladders(design), recorded
        if "subject" not in sheet.columns:
            refuse_for_lack_of(sheet, "the subject")
        elif not sheet.columns.keys() & set(kind.values):
            refuse_for_lack_of(sheet, kind.contents)
        else:
            read_rows(sheet, recorded, left_out)
            return sheet, _assemble(kind, sheet, design, recorded)
        return sheet, {}

    sheet, patients, lost_dlts = without_the_faulty(read)
    _note_removals(sheet, recorded)
    cut_off, columns = read_cut_off(sheet.findings), close_sheet(sheet)
    return Reading(
        format=sheet.table.format,
        # What was read on a provisional answer must not be shown as the file's content.
        patients={}
        if any(q.answer is None and q.name != LEAVE_OUT for q in sheet.findings.questions.values())
        else patients,
        problems=sheet.findings.problems,
        notes=sheet.findings.notes,
        columns=columns,
        fields={field.name: field.title for field in fields},
        questions=list(sheet.findings.questions.values()),
        lost_dlts=lost_dlts,
        placebo=sheet.placebo,
        cut_off=cut_off,
    )


def _assemble(kind: KindInFiles[Any], sheet: Sheet, design: Design, recorded: Documents) -> dict[str, dict[str, Any]]:
    findings = sheet.findings
    doseless = set(sheet.subjects) - kind.dosed(sheet) - recorded.keys() - {""} if kind.enrols else set()
    sheet.doseless = [name for name in named_in(sheet) if name in doseless]
    if sheet.doseless:
        findings.note(f"Left out, having no dose in this trial: {listed(sheet.doseless)}.")
    sheet.leave_out(sheet.doseless)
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
    if not sheet.columns.keys() & {"concentration", "effect", "value", "event", "occasion", "parameter", "treatment"}:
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
