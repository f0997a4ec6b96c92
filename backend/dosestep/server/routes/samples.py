"""What one patient's samples give. Samples are entered with the patient's other values."""

from fastapi import APIRouter
from pydantic import Field

from dosestep.offers.exposure import ExposureSummary, Profile
from dosestep.server.accounts.access import MayRead
from dosestep.server.load.costly import costly
from dosestep.server.routes.offers import offered, present_of, read_present
from dosestep.server.routes.schemas import etag_of
from dosestep.server.trials.records import get_patient, get_trial
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code, Subject

router = APIRouter(prefix="/trials/{code}", tags=["Patients"])


class PatientProfile(Profile):
    revision: int
    etag: str = Field(description="The patient's, for these samples.")


@router.get("/patients/{subject}/profile")
@costly("browsing", reuse=True)
def read_profile(code: Code, subject: Subject, database: Db, _caller: MayRead) -> PatientProfile:
    """From the present samples and design, without waiting for a fit."""
    with database.reading() as session:
        trial = get_trial(session, code)
        present, version = present_of(session, trial), get_patient(session, trial, subject)
    exposure = offered(present.parts.exposure, "exposure from samples")
    patient = present.parts.kind.read_patient(present.design, version.document)
    profile = exposure.profile(present.design, present.patients, subject, patient)
    return PatientProfile(revision=present.revision, etag=etag_of(version), **dict(profile))


class PresentExposure(ExposureSummary):
    revision: int


@router.get("/exposure")
@costly("browsing", reuse=True)
def read_exposure(code: Code, database: Db, _caller: MayRead) -> PresentExposure:
    """Exposure by dose, and how nearly it is in proportion, without waiting for a fit."""
    present = read_present(database, code)
    summary = offered(present.parts.exposure, "exposure from samples").by_dose(present.design, present.patients)
    return PresentExposure(revision=present.revision, **dict(summary))
