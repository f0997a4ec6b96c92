"""Patients."""

from typing import Annotated

from fastapi import APIRouter, Body, Depends, Header, Response
from fastapi.openapi.models import Example
from sqlalchemy.orm import Session

from dosestep.kinds.registry import read_design
from dosestep.server.accounts.access import MayEnter, MayRead
from dosestep.server.decisions.departures import departures
from dosestep.server.revisions import patients
from dosestep.server.revisions.revision import Revision, revising
from dosestep.server.routes.schemas import Explanation, PatientEntry, PatientRecord, etag_of
from dosestep.server.trials.records import design_document, find_patient, get_patient, get_trial, patients_of
from dosestep.server.trials.tables import PatientVersion, Trial
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code, Subject
from dosestep.server.web.methods import names_tag
from dosestep.server.web.paging import Page, Paging
from dosestep.server.web.refusals import Outdated

router = APIRouter(prefix="/trials/{code}/patients", tags=["Patients"])

ENTRIES = {
    "complete": Example(summary="All is known", value={"dose_level": 1, "auc": 1.21, "dlt": False}),
    "dosed": Example(summary="Just dosed", value={"dose": 34.7, "dosed_on": "2026-03-02", "auc": None, "dlt": None}),
    "seen": Example(summary="Seen free of DLT", value={"followed_until": "2026-03-16"}),
    "lab": Example(summary="The AUC arrives", value={"auc": 3.4}),
    "correction": Example(summary="A correction", value={"dlt": True, "reason": "Regraded at review"}),
}


class Preconditions:
    def __init__(
        self,
        if_match: Annotated[str | None, Header(description="The ETag that you last read.")] = None,
        if_none_match: Annotated[str | None, Header(description="`*` refuses a known subject.")] = None,
    ) -> None:
        self.if_match = if_match
        self.if_none_match = if_none_match

    def check(self, revision: Revision, subject: str) -> None:
        patient = find_patient(revision.write, revision.trial, subject)
        if self.if_match is not None and not _matches(self.if_match, patient):
            raise Outdated.at("", f"Subject {subject} is no longer as you read it. Read it again first.")
        if self.if_none_match is not None and _matches(self.if_none_match, patient):
            raise Outdated.at("subject", f"{subject} is already on record")


def _matches(header: str, patient: PatientVersion | None) -> bool:
    return patient is not None and names_tag(header, etag_of(patient))


Conditions = Annotated[Preconditions, Depends()]


def _answer(session: Session, trial: Trial, patient: PatientVersion, response: Response) -> PatientRecord:
    response.headers["ETag"] = etag_of(patient)
    design = read_design(design_document(session, trial.id))
    return PatientRecord.of(design, patient, departures(session, trial, [patient])[patient.subject])


@router.get("")
def list_patients(code: Code, paging: Paging, database: Db, _caller: MayRead) -> Page[PatientRecord]:
    """In enrolment order. Withdrawn entries are listed too, with their reason."""
    with database.reading() as session:
        trial = get_trial(session, code)
        recorded = patients_of(session, trial)
        flags = departures(session, trial, recorded)
        design = read_design(design_document(session, trial.id))
        return paging.cut([PatientRecord.of(design, patient, flags[patient.subject]) for patient in recorded])


@router.get("/{subject}")
def read_patient(code: Code, subject: Subject, response: Response, database: Db, _caller: MayRead) -> PatientRecord:
    with database.reading() as session:
        trial = get_trial(session, code)
        return _answer(session, trial, get_patient(session, trial, subject), response)


@router.put("/{subject}/withdrawal")
def withdraw_patient(
    code: Code,
    subject: Subject,
    body: Explanation,
    conditions: Conditions,
    response: Response,
    database: Db,
    caller: MayEnter,
) -> PatientRecord:
    """Takes an entry made in error out of the fit. A real patient who left is `not_evaluable` instead."""
    with revising(database, code, caller.actor) as revision:
        conditions.check(revision, subject)
        patient = patients.withdraw_patient(revision, subject, body.reason)
        return _answer(revision.write, revision.trial, patient, response)


@router.post("/{subject}/reinstatement")
def reinstate_patient(
    code: Code,
    subject: Subject,
    body: Explanation,
    conditions: Conditions,
    response: Response,
    database: Db,
    caller: MayEnter,
) -> PatientRecord:
    """Brings a withdrawn entry back into the fit."""
    with revising(database, code, caller.actor) as revision:
        conditions.check(revision, subject)
        patient = patients.reinstate_patient(revision, subject, body.reason)
        return _answer(revision.write, revision.trial, patient, response)


# Last, and with :path, so that a subject with a slash is told the rule instead of getting 404.
@router.put("/{subject:path}", responses={201: {"model": PatientRecord, "description": "A new patient."}})
def enter_patient(
    code: Code,
    subject: Subject,
    body: Annotated[PatientEntry, Body(openapi_examples=ENTRIES)],
    conditions: Conditions,
    response: Response,
    database: Db,
    caller: MayEnter,
) -> PatientRecord:
    """Enters or updates a patient, and starts a fit. Repeating the request changes nothing."""
    with revising(database, code, caller.actor) as revision:
        conditions.check(revision, subject)
        patient = patients.enter_patient(
            revision, subject, body.model_extra or {}, position=body.position, reason=body.reason
        )
        if (patient.version, patient.revision) == (1, revision.number):
            response.status_code = 201
        revision.close()  # That sets the flags.
        return _answer(revision.write, revision.trial, patient, response)
