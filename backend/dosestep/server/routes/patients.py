"""Patients."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Body, Depends, Header, Response
from fastapi.openapi.models import Example
from sqlalchemy.orm import Session

from dosestep.server.accounts.access import MayEnter, MayRead
from dosestep.server.decisions.departures import departures
from dosestep.server.revisions import patients
from dosestep.server.revisions.revision import Revision, revising
from dosestep.server.routes.schemas import Explanation, PatientEntry, PatientRecord, etag_of
from dosestep.server.trials.records import (
    find_patient,
    get_patient,
    get_trial,
    patients_of,
    present_design,
)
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


@dataclass
class PatientWrite:
    """What every write to one patient takes, and the steps that they share."""

    code: Code
    subject: Subject
    response: Response
    database: Db
    caller: MayEnter
    if_match: Annotated[str | None, Header(description="The ETag that you last read.")] = None
    if_none_match: Annotated[str | None, Header(description="`*` refuses a known subject.")] = None

    def apply(self, change: Callable[[Revision, str], PatientVersion]) -> PatientRecord:
        with revising(self.database, self.code, self.caller.actor) as revision:
            before = find_patient(revision.write, revision.trial, self.subject)
            if self.if_match is not None and not _matches(self.if_match, before):
                raise Outdated.at("", f"Subject {self.subject} is no longer as you read it. Read it again first.")
            if self.if_none_match is not None and _matches(self.if_none_match, before):
                raise Outdated.at("subject", f"{self.subject} is already on record")
            patient = change(revision, self.subject)
            if before is None:
                self.response.status_code = 201
            revision.close()  # Closing sets the flags that the answer shows.
            return _answer(revision.write, revision.trial, patient, self.response)


Writing = Annotated[PatientWrite, Depends()]


def _matches(header: str, patient: PatientVersion | None) -> bool:
    return patient is not None and names_tag(header, etag_of(patient))


def _answer(session: Session, trial: Trial, patient: PatientVersion, response: Response) -> PatientRecord:
    response.headers["ETag"] = etag_of(patient)
    design = present_design(session, trial)
    return PatientRecord.of(design, patient, departures(session, trial, [patient])[patient.subject])


@router.get("")
def list_patients(code: Code, paging: Paging, database: Db, _caller: MayRead) -> Page[PatientRecord]:
    """In enrolment order. Withdrawn entries are listed too, with their reason."""
    with database.reading() as session:
        trial = get_trial(session, code)
        recorded = patients_of(session, trial)
        flags = departures(session, trial, recorded)
        design = present_design(session, trial)
        return paging.cut([PatientRecord.of(design, patient, flags[patient.subject]) for patient in recorded])


@router.get("/{subject}")
def read_patient(code: Code, subject: Subject, response: Response, database: Db, _caller: MayRead) -> PatientRecord:
    with database.reading() as session:
        trial = get_trial(session, code)
        return _answer(session, trial, get_patient(session, trial, subject), response)


@router.put("/{subject}/withdrawal")
def withdraw_patient(body: Explanation, write: Writing) -> PatientRecord:
    """Takes an entry made in error out of the fit. A real patient who left is `not_evaluable` instead."""
    return write.apply(partial(patients.withdraw_patient, reason=body.reason))


@router.post("/{subject}/reinstatement")
def reinstate_patient(body: Explanation, write: Writing) -> PatientRecord:
    """Brings a withdrawn entry back into the fit."""
    return write.apply(partial(patients.reinstate_patient, reason=body.reason))


# Last, and with :path, so that a subject with a slash is told the rule instead of getting 404.
@router.put("/{subject:path}", responses={201: {"model": PatientRecord, "description": "A new patient."}})
def enter_patient(body: Annotated[PatientEntry, Body(openapi_examples=ENTRIES)], write: Writing) -> PatientRecord:
    """Enters or updates a patient, and starts a fit. Repeating the request changes nothing."""
    values = body.model_extra or {}
    return write.apply(partial(patients.enter_patient, values=values, position=body.position, reason=body.reason))
