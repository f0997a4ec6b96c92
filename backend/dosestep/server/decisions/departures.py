"""Flags patients dosed against the decision, stop or pause then in force. Such an entry is never refused.

What was in force is read from the audit trail, so removing a flag would mean tampering with the trail.
"""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import case, or_, select
from sqlalchemy.orm import Session

from dosestep.days import day_of
from dosestep.dosing.contract.design import Design, Patient
from dosestep.kinds.registry import KINDS, kind_of, read_design
from dosestep.server.database.base import Document
from dosestep.server.fitting.bars import BARRED, RESTORED, Bar
from dosestep.server.revisions.slot_flags import slot_flags
from dosestep.server.trail.tables import AuditEvent
from dosestep.server.trials.decisions import Decision, decisions_of
from dosestep.server.trials.records import design_document
from dosestep.server.trials.tables import PatientVersion, Trial

STOPS = {"trial.stopped": True, "trial.stop_lifted": False}
PAUSES = {"trial.paused": True, "trial.resumed": False, "trial.reopened_paused": True, "trial.reopened": False}


class Circumstances(NamedTuple):
    decision: Decision | None = None
    bar: Bar | None = None
    stopped: bool = False
    paused: bool = False


Dated = tuple[date, Circumstances]


def departures(
    session: Session, trial: Trial, patients: Sequence[PatientVersion], past_design: Document | None = None
) -> dict[str, list[str]]:
    """Each subject's flags. They use the dose now on record, so correcting a typing error clears its flag."""
    design = read_design(past_design or design_document(session, trial.id))
    at_entry, changes = _circumstances(session, trial, patients)
    for subject, bar in _barred_with_their_batch(session, trial):
        if subject in at_entry:
            at_entry[subject] = at_entry[subject][0], at_entry[subject][1]._replace(bar=bar)
    kind, unslotted, found = kind_of(design), slot_flags(session, trial), {}
    for version in patients:
        patient = kind.read_patient(design, version.document)
        day, (entered_on, then) = kind.dosed_on(patient), at_entry.get(version.subject, (date.min, Circumstances()))
        if day and day < entered_on:
            # The hour of the dose is unknown, so it is enough that it was in order at some time of that day.
            flags = min((list(_flags(design, patient, held, "Dosed")) for held in _during(day, changes)), key=len)
        else:
            flags = list(_flags(design, patient, then, "Entered"))
        found[version.subject] = flags + list(filter(None, [unslotted.get(version.subject)]))
    return found


def _during(day: date, changes: list[Dated]) -> list[Circumstances]:
    before = [Circumstances(), *(then for since, then in changes if since < day)]
    return [before[-1], *(then for since, then in changes if since == day)]


def _circumstances(
    session: Session, trial: Trial, patients: Sequence[PatientVersion]
) -> tuple[dict[str, Dated], list[Dated]]:
    """What was in force when each subject was entered, and after each decision, bar, stop or pause."""
    limit = case((AuditEvent.kind == BARRED, AuditEvent.changes)).label("changes")  # Patients' changes are large.
    events = select(AuditEvent.kind, AuditEvent.subject, AuditEvent.record_id, AuditEvent.reason, AuditEvent.at, limit)
    kinds = ["patient.entered", "decision.signed", BARRED, RESTORED, *STOPS, *PAUSES]
    events = events.where(AuditEvent.trial == trial.code, AuditEvent.kind.in_(kinds))
    if len(patients) == 1:
        events = events.where(or_(AuditEvent.subject.is_(None), AuditEvent.subject == patients[0].subject))
    decisions = {decision.id: decision for decision in decisions_of(session, trial)}
    now, at_entry, changes = Circumstances(), {}, []
    for event in session.execute(events.order_by(AuditEvent.id)):
        if event.kind in STOPS:
            now = now._replace(stopped=STOPS[event.kind])
        elif event.kind in PAUSES:
            now = now._replace(paused=PAUSES[event.kind])
        elif event.kind == "decision.signed":
            now = now._replace(decision=decisions.get(event.record_id), bar=None)
        elif event.kind in (BARRED, RESTORED):
            now = now._replace(bar=Bar.of(event.changes, event.reason) if event.kind == BARRED else None)
        dated = day_of(datetime.fromisoformat(event.at)), now
        if event.kind == "patient.entered":
            at_entry[event.subject] = dated
        else:
            changes.append(dated)
    return at_entry, changes


def _barred_with_their_batch(session: Session, trial: Trial) -> Iterator[tuple[str, Bar]]:
    """New patients without an outcome whose import also barred the signed dose.

    They count as dosed after the outcomes in that import, and so after the bar.
    """
    events = select(AuditEvent).filter_by(trial=trial.code)
    for barred in session.scalars(events.filter_by(kind=BARRED)).all():
        if session.scalar(events.filter_by(kind="import.applied", revision=barred.revision, at=barred.at)):
            kind = KINDS[trial.kind]
            for new in session.scalars(
                select(PatientVersion).filter_by(trial_id=trial.id, revision=barred.revision, version=1)
            ):
                if not kind.observed(kind.patient.model_validate(new.document)):
                    yield new.subject, Bar.of(barred.changes, barred.reason or "")


def _flags(design: Design, patient: Patient, then: Circumstances, verb: str) -> Iterator[str]:
    if then.paused:
        yield f"{verb} while the trial was paused."
    if then.stopped:
        yield f"{verb} while the trial was stopped."
    elif then.decision and then.decision.action == "complete":
        yield f"{verb} after decision {then.decision.number} had completed the trial."
    elif then.decision and then.decision.choice:
        kind = kind_of(design)
        given, decided = kind.name_given(design, patient), f"decision {then.decision.number}"
        if then.bar and kind.highest_given(design, patient) > then.bar.highest_dose:
            yield f"Given {given}, although {decided} no longer held: a rule barred that dose."
        elif then.bar:
            yield f"Given {given} while {decided} no longer held, and no other had been signed."
        elif not kind.follows(design, patient, then.decision.choice):
            yield f"Given {given}, whereas {decided} was {then.decision.label}."
