"""What an import would do to the record, whatever its source and the kind of trial."""

import re
from dataclasses import dataclass, field
from itertools import islice

from sqlalchemy.orm import Session

from dosestep.dosing.checks.stop_in_a_file import about_earlier_rows
from dosestep.dosing.contract.design import MAX_PATIENTS, Design
from dosestep.dosing.level_numbers import Ladders
from dosestep.dosing.wording import listed
from dosestep.files.reading import FileProblem, ImportOptions, Reading
from dosestep.files.study.arms import Arm
from dosestep.kinds.registry import figures_of, kind_of
from dosestep.plots.view import Json
from dosestep.server.database.base import Document
from dosestep.server.database.connection import Database
from dosestep.server.revisions.patients import Change, State, written
from dosestep.server.trail.events import differences
from dosestep.server.trials.arms import arms_of, subjects_of_other_arms
from dosestep.server.trials.ladders import ladders_of
from dosestep.server.trials.records import get_trial, patients_of
from dosestep.server.trials.states import refuse_if_closed
from dosestep.server.trials.tables import PatientVersion, Trial
from dosestep.server.uploads.schemas import (
    MOST_PROBLEMS,
    ChangedPatient,
    Counts,
    ImportPreview,
    ImportResult,
    NewPatient,
)
from dosestep.server.uploads.settings import parted, remembered

MOST_DRAWN = 200


@dataclass(frozen=True)
class Snapshot:
    """The record at one revision. Reading against it takes no lock."""

    revision: int
    ladders: Ladders
    patients: dict[str, PatientVersion]
    settings: ImportOptions
    arm: Arm

    @property
    def design(self) -> Design:
        return self.ladders.present

    @classmethod
    def take(cls, database: Database, code: str) -> "Snapshot":
        with database.reading() as session:
            trial = get_trial(session, code)
            refuse_if_closed(trial)
            return cls.of(session, trial)

    @classmethod
    def of(cls, session: Session, trial: Trial) -> "Snapshot":
        patients, settings = {p.subject: p for p in patients_of(session, trial)}, remembered(session, trial)
        others = [own.arm or "" for own in arms_of(session, trial.study) if own.id != trial.id] if trial.study else []
        siblings = subjects_of_other_arms(session, trial)
        arm = Arm(trial.arm, parted(settings)[0], siblings=siblings, sibling_names=tuple(others))
        return cls(trial.revision, ladders_of(session, trial), patients, settings, arm)

    @property
    def documents(self) -> dict[str, Document]:
        return {subject: patient.document for subject, patient in self.patients.items()}

    def still_holds(self, session: Session, trial: Trial) -> bool:
        return (trial.revision, trial.arm, remembered(session, trial)) == (self.revision, self.arm.name, self.settings)


@dataclass
class Plan:
    snapshot: Snapshot
    reading: Reading
    changes: list[Change] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    problems: list[FileProblem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    passed_stop: str | None = None

    @property
    def counts(self) -> Counts:
        new = sum(change.before is None for change in self.changes)
        changed = len(self.changes) - new
        return Counts(new=new, changed=changed, unchanged=len(self.unchanged), problems=len(self.problems))

    def result(self, revision: int) -> ImportResult:
        return ImportResult(revision=revision, counts=self.counts, warnings=self.warnings, notes=self.reading.notes)

    def preview(self, etag: str) -> ImportPreview:
        return ImportPreview(
            **dict(self.result(self.snapshot.revision)),
            etag=etag,
            needs_reason=any(change.needs_reason for change in self.changes),
            new=[
                NewPatient(subject=change.subject, position=change.state.position, values=change.state.document)
                for change in self.changes
                if change.before is None
            ],
            changed=[_changed(change, change.before) for change in self.changes if change.before],
            unchanged=self.unchanged,
            problems=self.problems[:MOST_PROBLEMS],
            figure=self._profiles(),
            format=self.reading.format,
            columns=self.reading.columns,
            fields=self.reading.fields,
            questions=self.reading.questions,
            outcomes=self.reading.outcomes,
        )

    def _profiles(self) -> Json | None:
        """Of the first patients whose samples change."""
        design = self.snapshot.design
        drawn = (
            c
            for c in self.changes
            if c.state.document.get("samples") != (c.before.document.get("samples") if c.before else [])
        )
        patients = {
            c.subject: kind_of(design).read_patient(design, c.state.document) for c in islice(drawn, MOST_DRAWN)
        }
        return figures_of(design).draw_samples(design, patients)


def _changed(change: Change, before: PatientVersion) -> ChangedPatient:
    changes = differences(before.document, change.state.document)
    values = {"changes": changes, "corrected": change.corrected, "withdrawn": before.withdrawn}
    return ChangedPatient.model_validate({"subject": change.subject, **values})


def plan_import(snapshot: Snapshot, reading: Reading) -> Plan:
    plan = Plan(snapshot, reading, problems=list(reading.problems))
    last = len(snapshot.patients)
    for subject, document in reading.patients.items():
        if before := snapshot.patients.get(subject):
            _compare(plan, before, document)
        else:
            last += 1
            plan.changes.append(Change(subject, None, State(document, last), []))
    if last > MAX_PATIENTS and not plan.problems:
        plan.problems.append(FileProblem(cause=f"this makes {last:,} patients; a trial holds at most {MAX_PATIENTS:,}"))
    if len(plan.changes) > 1 and not plan.problems:
        plan.passed_stop = _passed_stop(plan)
    plan.warnings += filter(None, [*reading.lost_dlts, *reading.warnings, plan.passed_stop, *_cautions(plan)])
    return plan


def _passed_stop(plan: Plan) -> str | None:
    design, kind = plan.snapshot.design, kind_of(plan.snapshot.design)
    recorded = {s: kind.read_patient(design, p.document) for s, p in plan.snapshot.patients.items() if not p.withdrawn}
    rows = {c.subject: kind.read_patient(design, c.state.document) for c in plan.changes if not c.state.withdrawn}
    # Corrections count from the first row on, so that a file is not blamed for the typing errors that it mends.
    recorded |= {c.subject: rows[c.subject] for c in plan.changes if c.corrected and c.subject in rows}
    return about_earlier_rows(kind, design, recorded, rows)


def _compare(plan: Plan, before: PatientVersion, document: Document) -> None:
    old = State.of(before)
    if old.document != document:
        # What an earlier release stored may lack fields that have defaults now.
        old = old._replace(document=written(plan.snapshot.design, old.document, {}))
    new = old._replace(document=document)
    if new == old:
        plan.unchanged.append(before.subject)
    else:
        plan.changes.append(Change(before.subject, before, new, old.corrected_by(new)))


def _cautions(plan: Plan) -> list[str]:
    recorded, cautions = plan.snapshot.patients, []
    if withdrawn := [s for s in plan.reading.patients if s in recorded and recorded[s].withdrawn]:
        cautions.append(f"Entered in error, and out of the fit until reinstated: {listed(withdrawn)}.")
    # Spreadsheets drop leading zeros, which would make two patients of one.
    known = {_loosely(subject): subject for subject in recorded}
    new = {change.subject: change.state.position for change in plan.changes if change.before is None}
    if twins := [f"{s} (on record: {known[_loosely(s)]})" for s in new if _loosely(s) in known]:
        cautions.append(f"New, but named almost like a recorded subject: {listed(twins)}. Check that they differ.")
    order = [
        recorded[s].position if s in recorded else new[s] for s in plan.reading.patients if s in recorded or s in new
    ]
    if new and order != sorted(order):
        cautions.append("The recorded order of enrolment stays, though it is not this one. New patients come last.")
    return cautions


def _loosely(subject: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)|\s", "", subject.casefold())
