"""What one patient's samples give. Samples are entered with the patient's other values."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field

from dosestep.kinds.registry import kind_of, read_design
from dosestep.kinds.toxicity.areas import Usual, area_of, areas_of, describe_area, describe_areas
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.exposure_summary import ExposureSummary, summarise_exposure
from dosestep.kinds.toxicity.figures.profiles import draw_profile, name_definition
from dosestep.kinds.toxicity.result import PatientArea
from dosestep.pk.units import sample_units
from dosestep.server.accounts.access import MayRead
from dosestep.server.fitting.inputs import present_data, read_data
from dosestep.server.load.costly import costly
from dosestep.server.routes.outlook import present_of
from dosestep.server.routes.schemas import etag_of
from dosestep.server.trials.records import design_document, get_patient, get_trial
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code, Subject
from dosestep.server.web.refusals import Conflict

router = APIRouter(prefix="/trials/{code}", tags=["Patients"])


class PatientProfile(BaseModel):
    revision: int
    etag: str = Field(description="The patient's, for these samples.")
    samples: list[dict[str, Any]]
    time_unit: str | None = Field(description="Null unless the design's auc_unit shows it.")
    concentration_unit: str | None
    definition: str = Field(description="Which AUC the model is given.")
    area: PatientArea | None = Field(description="Null without samples.")
    linear: dict[str, Any] | None = Field(description="Plotly JSON: the samples and the fitted curve.")
    log: dict[str, Any] | None = Field(description="The same on a log scale, if any sample is above 0.")


@router.get("/patients/{subject}/profile")
@costly("browsing", reuse=True)
def read_profile(code: Code, subject: Subject, database: Db, _caller: MayRead) -> PatientProfile:
    """From the present samples and design, without waiting for a fit."""
    with database.reading() as session:
        trial = get_trial(session, code)
        design, version = read_design(design_document(session, trial.id)), get_patient(session, trial, subject)
        _, others = read_data(present_data(session, trial))
    if not isinstance(design, ToxicityDesign):
        raise Conflict.at("", "This kind of trial has no AUCs from samples.")
    patient = kind_of(design).read_patient(design, version.document)
    area = area_of(design, patient)
    time_unit, concentration_unit = sample_units(design.auc_unit)
    return PatientProfile(
        revision=trial.revision,
        etag=etag_of(version),
        samples=patient.model_dump()["samples"],
        time_unit=time_unit,
        concentration_unit=concentration_unit,
        definition=name_definition(design),
        area=describe_area(design, subject, patient, area, Usual.of(areas_of(design, others).values()))
        if patient.samples
        else None,
        linear=draw_profile(design, patient, area, log=False),
        log=draw_profile(design, patient, area, log=True),
    )


class PresentExposure(ExposureSummary):
    revision: int


@router.get("/exposure")
@costly("browsing", reuse=True)
def read_exposure(code: Code, database: Db, _caller: MayRead) -> PresentExposure:
    """Exposure by dose, and how nearly it is in proportion, without waiting for a fit."""
    with database.reading() as session:
        present = present_of(session, get_trial(session, code))
    design, patients = present.design, present.patients
    summary = summarise_exposure(design, patients, describe_areas(design, patients, areas_of(design, patients)))
    return PresentExposure(revision=present.revision, **dict(summary))
