"""Where many patients come from: a file, or a JSON batch."""

import hashlib
import unicodedata
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

from dosestep.dosing.wording import listed
from dosestep.errors import Fault, InputError
from dosestep.files.read_patients import Upload, fields_of
from dosestep.files.reading import File, FileProblem, ImportOptions, Reading
from dosestep.files.study.splits import ARM, same_label
from dosestep.kinds.registry import in_files
from dosestep.names import RULE, is_name
from dosestep.server.database.base import Document
from dosestep.server.revisions.patients import written
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.events import digest
from dosestep.server.uploads.plan import Plan, Snapshot, plan_import
from dosestep.server.uploads.schemas import Batch, UploadFields
from dosestep.server.uploads.settings import mapped_in, overlaid, parted, worth_remembering


class Source(Protocol):
    @property
    def reason(self) -> str | None: ...

    def plan(self, snapshot: Snapshot) -> Plan: ...

    def fingerprint(self, snapshot: Snapshot) -> object:
        """All but the trial's revision that the plan depends on."""

    def fault(self, problem: FileProblem) -> Fault: ...

    def attribute(self, actor: Actor) -> Actor: ...

    def lasting(self, reading: Reading) -> ImportOptions:
        """What the trial is to remember."""


@dataclass(frozen=True)
class FileSource:
    files: Sequence[File]
    given: UploadFields
    # The files as they were parsed for all arms of a study.
    upload: Upload | None = None

    @property
    def reason(self) -> str | None:
        return self.given.reason

    @property
    def name(self) -> str:
        return listed([file.name for file in self.files])

    @cached_property
    def sha256(self) -> str:
        """Of one file its own, and of several that of their lines as `sha256sum` prints them, sorted by name."""
        sums = sorted((file.name, hashlib.sha256(file.content).hexdigest()) for file in self.files)
        lines = "".join(f"{own}  {name}\n" for name, own in sums)
        return sums[0][1] if len(sums) == 1 else hashlib.sha256(lines.encode()).hexdigest()

    def plan(self, snapshot: Snapshot) -> Plan:
        kind, options = in_files(snapshot.design), overlaid(parted(snapshot.settings)[1], self.given.options)
        upload = self.upload or Upload(self.files, fields_of(kind, snapshot.design), options)
        reading = upload.read(kind, snapshot.ladders, snapshot.documents, options, snapshot.arm)
        plan = plan_import(snapshot, reading)
        self._say_what_was_remembered(plan)
        return plan

    def _say_what_was_remembered(self, plan: Plan) -> None:
        """A choice made for an earlier file must never act unseen on this one."""
        settings, given, reading = plan.snapshot.settings, self.given.options, plan.reading
        columns = {h: f for h, f in mapped_in(reading, overlaid(settings, given)).items() if h not in given.columns}
        if left_out := [header for header, field in columns.items() if not field]:
            plan.warnings.append(f"Left out, as the trial remembers: {', '.join(left_out)}.")
        used = [f"{header} is {reading.fields.get(field, field)}" for header, field in columns.items() if field]
        asked = [q for q in reading.questions if q.name in settings.answers.keys() - given.answers.keys()]
        used += [f"{question.name} is {question.answer}" for question in asked if question.answer]
        if used:
            reading.notes.append(f"As the trial remembers, {'; '.join(used)}.")

    def fingerprint(self, snapshot: Snapshot) -> object:
        return self.sha256, self.name, overlaid(snapshot.settings, self.given.options).model_dump()

    def fault(self, problem: FileProblem) -> Fault:
        named = f" (Question {problem.question}.)" if problem.question else ""
        return Fault("file", f"{problem}{named}")

    def attribute(self, actor: Actor) -> Actor:
        return replace(actor, source="file", source_detail=self.name, source_hash=self.sha256)

    def lasting(self, reading: Reading) -> ImportOptions:
        """The arm is always remembered, or a later file could pool another with it."""
        chosen = worth_remembering(reading, self.given.options) if self.given.remember else ImportOptions()
        return overlaid(chosen, ImportOptions(answers=reading.arm))


@dataclass(frozen=True)
class BatchSource:
    """Each entry acts as a PUT of that patient would. Its row is its place in the list, from 1."""

    batch: Batch
    # The entries that are this arm's, of a batch for a whole study.
    rows: Container[int] | None = None

    @property
    def reason(self) -> str | None:
        return self.batch.reason

    def plan(self, snapshot: Snapshot) -> Plan:
        reading = Reading(format="JSON batch", patients={}, problems=[], notes=[], columns=[], fields={}, questions=[])
        rows: dict[str, int] = {}
        for row, entry in enumerate(self.batch.patients, 1):
            if self.rows is not None and row not in self.rows:
                continue
            subject = None
            try:
                subject = subject_of(entry)
                if rows.setdefault(subject, row) != row:
                    raise InputError.at("subject", f"is that of entry {rows[subject]} too")
                recorded = snapshot.patients[subject].document if subject in snapshot.patients else {}
                values = {name: value for name, value in entry.items() if name != "subject"}
                if (arm := values.pop(ARM, None)) is not None and not is_called(snapshot.arm.name, arm):
                    raise InputError.at(
                        ARM, f"is not this trial's, which is {snapshot.arm.name or 'no arm of a study'}"
                    )
                reading.patients[subject] = written(
                    snapshot.design, recorded, snapshot.ladders.with_amount(values, subject)
                )
            except InputError as error:
                reading.problems += [
                    FileProblem(row=row, column=field, subject=subject, cause=cause) for field, cause in error.faults
                ]
        return plan_import(snapshot, reading)

    def fingerprint(self, snapshot: Snapshot) -> object:
        return digest(self.batch.patients)

    def fault(self, problem: FileProblem) -> Fault:
        place = f"patients.{problem.row - 1}.{problem.column}".rstrip(".") if problem.row else "patients"
        return Fault(place, problem.cause)

    def attribute(self, actor: Actor) -> Actor:
        return actor

    def lasting(self, reading: Reading) -> ImportOptions:
        return ImportOptions()


def is_called(arm: str | None, name: object) -> bool:
    return arm is not None and isinstance(name, str) and same_label(ARM, arm, name)


def subject_of(entry: Document) -> str:
    subject = entry.get("subject")
    if not isinstance(subject, str):
        raise InputError.at("subject", "is required, as text")
    subject = unicodedata.normalize("NFC", subject)
    if not is_name(subject):
        raise InputError.at("subject", RULE)
    return subject
