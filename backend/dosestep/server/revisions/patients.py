"""Enters, corrects, moves, withdraws and reinstates patients. Each change appends a version."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dosestep.dosing.contract.design import MAX_PATIENTS, Design
from dosestep.errors import InputError
from dosestep.kinds.registry import kind_of
from dosestep.server.database.base import Document
from dosestep.server.revisions.revision import Revision
from dosestep.server.trail.events import Entry
from dosestep.server.trials.corrections import corrected_fields
from dosestep.server.trials.ladders import ladders_of
from dosestep.server.trials.records import count_patients, find_patient, get_patient, patients_of
from dosestep.server.trials.states import activate_draft
from dosestep.server.trials.tables import PatientVersion
from dosestep.server.web.refusals import Conflict


class State(NamedTuple):
    document: Document
    position: int
    withdrawn: str | None = None

    @classmethod
    def of(cls, patient: PatientVersion) -> "State":
        return cls(patient.document, patient.position, patient.withdrawn)

    def fields(self) -> Document:
        return {**self.document, "position": self.position, "withdrawn": self.withdrawn}

    def corrected_by(self, new: "State") -> list[str]:
        return corrected_fields(self.fields(), new.fields())


class Change(NamedTuple):
    """One patient's next version, already checked against the record."""

    subject: str
    before: PatientVersion | None
    state: State
    corrected: list[str]

    @property
    def needs_reason(self) -> bool:
        return bool(self.corrected or self.state.withdrawn)

    @property
    def event(self) -> str:
        return "patient.corrected" if self.corrected else "patient.updated" if self.before else "patient.entered"


def enter_patient(
    revision: Revision,
    subject: str,
    values: Mapping[str, Any],
    *,
    position: int | None = None,
    reason: str | None = None,
) -> PatientVersion:
    """Values that are left out stay as they are."""
    before = find_patient(revision.write, revision.trial, subject)
    if values.keys() & {"dose_level", "dose", "schedule"}:
        values = ladders_of(revision.write, revision.trial, subject).with_amount(values, subject)
    document = written(revision.design, before.document if before else {}, values)
    if before is None:
        return _enrol(revision, subject, document, position, reason)
    old = State.of(before)._replace(document=written(revision.design, before.document, {}))
    new = State(document, position or old.position, old.withdrawn)
    if new == old:
        return before
    if old.withdrawn and not reason:
        # Else a late DLT could be accepted in silence and never reach the fit.
        raise Conflict.at("reason", f"is required, as {subject} was entered in error and is out until reinstated")
    corrected = old.corrected_by(new)
    if corrected and not reason:
        raise InputError.at("reason", f"is required to change the recorded {' and '.join(corrected)}")
    if new.position != old.position:
        _make_room(revision, subject, old.position, new.position, reason)
    return _append(revision, Change(subject, before, new, corrected).event, subject, before, new, reason)


def enter_all(revision: Revision, changes: Sequence[Change], reason: str | None) -> None:
    """Stores many changes at once. `reason` is attached only to the corrections and withdrawn entries among them."""
    if any(change.before is None for change in changes):
        _activate(revision)
    revision.add_all(
        [_version(revision, c.event, c.subject, c.before, c.state, reason if c.needs_reason else None) for c in changes]
    )


def withdraw_patient(revision: Revision, subject: str, reason: str) -> PatientVersion:
    before = get_patient(revision.write, revision.trial, subject)
    if before.withdrawn:
        return before
    state = State.of(before)._replace(withdrawn=reason)
    return _append(revision, "patient.withdrawn", subject, before, state, reason)


def reinstate_patient(revision: Revision, subject: str, reason: str) -> PatientVersion:
    before = get_patient(revision.write, revision.trial, subject)
    if not before.withdrawn:
        return before
    state = State.of(before)._replace(withdrawn=None)
    return _append(revision, "patient.reinstated", subject, before, state, reason)


def renumber_patients(revision: Revision, old: Design, reason: str | None) -> None:
    """Gives each patient the level that their amount has in the design that has just replaced `old`."""
    kind, versions = kind_of(old), []
    for before in patients_of(revision.write, revision.trial):
        if (document := kind.moved(old, revision.design, before.document)) != before.document:
            state = State.of(before)._replace(document=document)
            versions.append(_version(revision, "patient.renumbered", before.subject, before, state, reason))
    revision.add_all(versions)


def written(design: Design, recorded: Document, values: Mapping[str, Any]) -> Document:
    """The validated document of a patient after `values` are applied. A level in them is read by this design."""
    kind = kind_of(design)
    document: Document = kind.read_patient(design, kind.updated(design, recorded, values)).model_dump(mode="json")
    return document


def _enrol(
    revision: Revision, subject: str, document: Document, position: int | None, reason: str | None
) -> PatientVersion:
    last = count_patients(revision.write, revision.trial, withdrawn_too=True) + 1
    if last > MAX_PATIENTS:
        raise InputError.at("subject", f"cannot be added: a trial holds at most {MAX_PATIENTS:,} patients")
    if position and position != last:
        if position < last and not reason:
            raise InputError.at("reason", "is required to place a patient before others")
        _make_room(revision, subject, last, position, reason)
    _activate(revision)
    return _append(revision, "patient.entered", subject, None, State(document, position or last), reason)


def _activate(revision: Revision) -> None:
    activate_draft(revision.write, revision.actor, revision.trial, revision.number, "The first patient was entered.")


def _make_room(revision: Revision, subject: str, source: int, target: int, reason: str | None) -> None:
    """Moves the patients between `source` and `target` by one place. Each move is audited."""
    patients = patients_of(revision.write, revision.trial)
    last = max(source, len(patients))
    if target > last:
        raise InputError.at("position", f"must be at most {last}")
    for other in patients:
        if other.subject != subject and min(source, target) <= other.position <= max(source, target):
            state = State.of(other)._replace(position=other.position + (1 if target < source else -1))
            _append(revision, "patient.shifted", other.subject, other, state, reason)


def _append(
    revision: Revision, event: str, subject: str, before: PatientVersion | None, state: State, reason: str | None
) -> PatientVersion:
    version, entry = _version(revision, event, subject, before, state, reason)
    revision.add_all([(version, entry)])
    return version


def _version(
    revision: Revision, event: str, subject: str, before: PatientVersion | None, state: State, reason: str | None
) -> tuple[PatientVersion, Entry]:
    version = PatientVersion(
        trial_id=revision.trial.id,
        subject=subject,
        version=before.version + 1 if before else 1,
        revision=revision.number,
        **state._asdict(),
        reason=reason,
        created_at=revision.write.now,
    )
    old = State.of(before).fields() if before else {}
    return version, Entry(event, subject, old=old, new=state.fields(), reason=reason)
