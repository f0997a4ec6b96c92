"""The one reader of patients, for the upload page, the REST API and the command line."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from dosestep.dosing.contract import MAX_PATIENTS, Design
from dosestep.dosing.wording import count, listed
from dosestep.errors import InputError
from dosestep.files.contract import Documents, KindInFiles
from dosestep.files.limits import MAX_FILE_BYTES
from dosestep.files.opening import close_sheet, open_sheet, refuse_for_lack_of
from dosestep.files.reading import ImportOptions, Question, Reading
from dosestep.files.sheet import Sheet
from dosestep.files.subjects import read_subjects

__all__ = ["LEAVE_OUT", "MAX_FILE_BYTES", "read_file"]

LEAVE_OUT = "leave_out"
"""The question whose answer names subjects without a dose, such as those on placebo, parted by commas."""


def read_file(
    kind: KindInFiles[Any],
    content: bytes,
    name: str,
    design: Design,
    recorded: Documents,
    options: ImportOptions,
    *,
    renumbered: Mapping[int, Design] | None = None,
) -> Reading:
    """Raises `InputError` for a file that cannot be read at all. Faults of rows and cells are its `problems`.

    `renumbered` has the design before each amendment that renumbered the levels.
    """
    sheet = open_sheet(content, name, kind.fields, options)
    sheet.renumbered = renumbered or {}
    patients: dict[str, dict[str, Any]] = {}
    if "subject" not in sheet.columns:
        refuse_for_lack_of(sheet, "the subject")
    elif not sheet.columns.keys() & set(kind.values):
        refuse_for_lack_of(sheet, kind.contents)
    else:
        read_subjects(sheet, recorded)
        patients = _assemble(kind, sheet, design, recorded)
    _note_removals(sheet, recorded)
    columns = close_sheet(sheet)
    return Reading(
        format=sheet.table.format,
        # What was read on a provisional answer must not be shown as the file's content.
        patients={}
        if any(q.answer is None and q.name != LEAVE_OUT for q in sheet.findings.questions.values())
        else patients,
        problems=sheet.findings.problems,
        notes=sheet.findings.notes,
        columns=columns,
        fields={field.name: field.title for field in kind.fields},
        questions=list(sheet.findings.questions.values()),
        placebo=sheet.placebo,
    )


def _assemble(kind: KindInFiles[Any], sheet: Sheet, design: Design, recorded: Documents) -> dict[str, dict[str, Any]]:
    findings = sheet.findings
    doseless = set(sheet.subjects) - kind.dosed(sheet) - recorded.keys() - {""} if kind.enrols else set()
    left_out = [name for part in findings.given(LEAVE_OUT).split(",") if (name := part.strip()) in doseless]
    sheet.leave_out(left_out)
    changes = kind.read(sheet, design, recorded)
    first_rows = {subject: row for row, subject in reversed(list(enumerate(sheet.subjects))) if subject}
    in_order = dict.fromkeys([*sheet.order, *sheet.subjects])
    patients, unknown = {}, []
    for subject in (subject for subject in in_order if subject in first_rows):
        values, row = (
            kind.kind.updated(design, recorded.get(subject, {}), changes.get(subject, {})),
            first_rows[subject],
        )
        if kind.enrols and kind.enrols not in values:
            # Otherwise the dose was there but is at fault, which has been said.
            if subject in doseless or not (findings.faulty or findings.undecided):
                sheet.refuse(row, "subject", "is not on record, and the file gives no dose for this subject")
                unknown.append(subject)
            continue
        try:
            patients[subject] = kind.kind.read_patient(design, values).model_dump(mode="json")
        except InputError as error:
            for fault in error.faults:
                sheet.refuse(row, fault.field, str(fault))
    _offer_to_leave_out(sheet, left_out, [subject for subject in unknown if subject in doseless], len(patients))
    if len(recorded.keys() | patients.keys()) > MAX_PATIENTS:
        findings.refuse(f"a trial holds at most {MAX_PATIENTS:,} patients")
    if not sheet.table.numbers:
        findings.note("The file has no rows under its header.")
    _note_joined_rows(sheet)
    return patients


def _offer_to_leave_out(sheet: Sheet, left_out: list[str], unknown: list[str], others: int) -> None:
    """The answer names the subjects, so that a remembered one never hides somebody new."""
    if left_out:
        sheet.findings.note(f"Left out, having no dose in this trial: {listed(left_out)}.")
    if left_out or (unknown and others):
        earlier = filter(None, map(str.strip, sheet.findings.given(LEAVE_OUT).split(",")))
        everyone = ", ".join(dict.fromkeys([*earlier, *unknown]))
        text = "Subjects without a dose cannot be entered. Enter their doses first, or leave them out, as for placebo."
        sheet.findings.record(
            Question(name=LEAVE_OUT, text=text, choices=[everyone], answer=None if unknown else everyone)
        )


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
            "but an import never removes anything. Withdraw or correct them yourself."
        )
