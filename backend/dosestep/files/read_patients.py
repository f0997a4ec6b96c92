"""The one reader of patients, for the upload page, the REST API and the command line."""

import re
from collections.abc import Sequence
from typing import Any

from dosestep.dosing.contract.design import Design
from dosestep.dosing.level_numbers import Ladders
from dosestep.dosing.wording import count, listed
from dosestep.errors import InputError
from dosestep.files.contract import Documents, KindInFiles
from dosestep.files.findings import LEAVE_OUT, Findings, named_to_leave_out
from dosestep.files.layouts import counts
from dosestep.files.opening import Parsed
from dosestep.files.patients.cut_off import read_cut_off, within_the_data_cut
from dosestep.files.read_one_table import TELLING, has_values, read_one_table
from dosestep.files.reading import File, ImportOptions, Outcome, Reading
from dosestep.files.rows.standard_variables import SPEAKS_OF_DLTS
from dosestep.files.sheet.facts import Facts
from dosestep.files.sheet.fields import BODY_SIZE_FIELDS, Field
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.study.arms import Arm
from dosestep.files.study.data_sets import data_sets, naming
from dosestep.files.study.disposition import note_never_dosed
from dosestep.files.study.survey import Survey, choose_arm, survey
from dosestep.files.study.unpacking import unpacked
from dosestep.files.values.body_size import size_of

Patients = dict[str, dict[str, Any]]


def fields_of(kind: KindInFiles[Any], design: Design) -> tuple[Field, ...]:
    fields = tuple(
        own._replace(unit=design.dose_unit) if own.name == "dose" else own for own in kind.fields_for(design)
    )
    size = size_of(design.dose_unit) if kind.enrols else None
    return (*fields, BODY_SIZE_FIELDS[size]) if size else fields


class Upload:
    """Files that are parsed once, and can then be read for each arm of a study."""

    def __init__(
        self, files: Sequence[File], fields: tuple[Field, ...], options: ImportOptions, *, counts_too: bool = False
    ) -> None:
        """Raises `InputError` for a file that cannot be read at all."""
        self.findings = Findings(options)
        files = unpacked(files, self.findings)
        self.is_export = any(file.in_export for file in files)
        self.names_files = self.is_export or len(files) > 1
        self.tables: list[Parsed] = []
        for place, parsed in enumerate(data_sets(files, fields, self.findings), 1):
            with naming(self.name_of(parsed)):
                prefix = f"file{place}-" * self.names_files
                table = counts.as_patients(parsed.table, parsed.findings, prefix, allowed=counts_too)
            self.tables.append(parsed._replace(table=table))

    def name_of(self, parsed: Parsed) -> str | None:
        return parsed.name if self.names_files else None

    def survey(
        self, kind: KindInFiles[Any], design: Design, recorded: Documents, arm: Arm, findings: Findings
    ) -> Survey:
        return survey(self.tables, fields_of(kind, design), design, recorded, arm, findings)

    def read(
        self, kind: KindInFiles[Any], ladders: Ladders, recorded: Documents, options: ImportOptions, arm: Arm
    ) -> Reading:
        """Faults of rows and cells are the reading's `problems`, and all open questions come at once."""
        design, findings = ladders.present, Findings(options)
        findings.take_in(self.findings, None)
        fields, found = fields_of(kind, design), self.survey(kind, design, recorded, arm, findings)
        options = findings.options = within_the_data_cut(found.sheets, findings)
        chooser = choose_arm(found, design, arm, recorded, findings)
        note_never_dosed(found.never_dosed, found.facts, findings)
        facts, patients, formats = found.facts, Patients(), []
        facts.left_out |= chooser.others | set(named_to_leave_out(options)) & chooser.unplaced.keys() - recorded.keys()
        facts.is_export = self.is_export
        # For those whose dose is at fault, so that later files show their own faults and questions, not that one.
        stand_ins = Patients()
        titles = {field.name: field.title for field in fields}
        reading = Reading(format="", patients={}, problems=[], notes=[], columns=[], fields=titles, questions=[])
        for parsed, surveyed in zip(self.tables, found.sheets, strict=True):
            name = self.name_of(parsed)
            if self.is_export and not _is_of_use(kind, surveyed, parsed.name, findings):
                continue
            surveyed.known = facts
            with naming(name):
                read = read_one_table(
                    kind, parsed, fields, ladders, {**stand_ins, **recorded, **patients}, options, surveyed
                )
            findings.take_in(read.sheet.findings, name)
            if changed := [
                s for s, new in read.patients.items() if _overwrites(patients.get(s, {}), new, recorded.get(s, {}))
            ]:
                findings.warn(
                    f"{_file_name(parsed.name)} replaces values that an earlier file gave for {listed(changed)}."
                )
            patients |= {subject: own for subject, own in read.patients.items() if subject not in stand_ins}
            facts.add(read.sheet.found)
            if read.sheet.findings.faulty or read.sheet.findings.undecided:
                held_up = set(read.sheet.subjects) - patients.keys() - recorded.keys() - {""}
                stand_ins |= {subject: {kind.enrols: 1} for subject in held_up if kind.enrols}
                facts.left_out |= held_up - stand_ins.keys()
            answers = options.answers | {LEAVE_OUT: ",".join([*named_to_leave_out(options), *read.sheet.placebo])}
            options = options.model_copy(update={"answers": answers})
            reading.columns += [column.model_copy(update={"file": name}) for column in read.columns]
            reading.lost_dlts += read.lost_dlts
            formats.append(read.sheet.table.format)
        for subject in (subject for subject in patients if subject in chooser.unplaced and subject not in recorded):
            findings.refuse(
                "is blank, so this patient's arm is not known", column=chooser.unplaced[subject], subject=subject
            )
        if not formats and self.is_export:
            findings.refuse(f"no file of the export holds {kind.contents}")
        outcomes = _derive(kind, design, patients, facts, findings)
        reading.format = (
            formats[0] if len(formats) == 1 else f"{count(len(formats), 'file')}: {', '.join(dict.fromkeys(formats))}"
        )
        reading.cut_off, reading.arm = read_cut_off(findings), chooser.remembered
        # What was read on a provisional answer must not be shown as the files' content.
        reading.patients, reading.outcomes = ({}, []) if findings.undecided else (patients, outcomes)
        reading.problems, reading.questions = findings.problems, list(findings.questions.values())
        reading.notes, reading.warnings = findings.notes, findings.warnings
        return reading


def read_files(
    kind: KindInFiles[Any], files: Sequence[File], design: Design, options: ImportOptions, *, counts_too: bool = False
) -> Reading:
    """For files on their own, with no trial."""
    upload = Upload(files, fields_of(kind, design), options, counts_too=counts_too)
    return upload.read(kind, Ladders(design), {}, options, Arm())


def _file_name(path: str) -> str:
    return re.split(r"[/\\]", path)[-1]


def _is_of_use(kind: KindInFiles[Any], sheet: Sheet, name: str, findings: Findings) -> bool:
    """An export's table that holds nothing to read is passed over, unless it speaks of DLTs."""
    if has_values(kind, sheet) or sheet.domain in TELLING:
        return True
    texts = {name, *sheet.table.headers, *(cell for cells in sheet.table.columns for cell in cells[:5000])}
    if any(SPEAKS_OF_DLTS.search(text) for text in texts) and len(sheet.table.headers) > 1:
        return True
    findings.note(f"{name} is not read, since no column is known to hold {kind.contents}.")
    return False


def _derive(
    kind: KindInFiles[Any], design: Design, patients: Patients, facts: Facts, findings: Findings
) -> list[Outcome]:
    derived = kind.derive_outcomes(design, patients, facts, findings)
    for outcome, values in derived:
        try:
            merged = kind.kind.updated(design, patients[outcome.subject], values)
            patients[outcome.subject] = kind.kind.read_patient(design, merged).model_dump(mode="json")
        except InputError as error:
            findings.refuse(str(error), subject=outcome.subject)
    return [outcome for outcome, _ in derived]


def _overwrites(old: dict[str, Any], new: dict[str, Any], recorded: Any) -> bool:
    """Whether a value is changed that an earlier file gave, as against one that was on record."""
    return any(
        any(entry not in new[name] for entry in value) if isinstance(value, list) else value not in (None, new[name])
        for name, value in old.items()
        if value != recorded.get(name)
    )
