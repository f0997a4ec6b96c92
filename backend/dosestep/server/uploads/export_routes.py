"""Patients as files that import back."""

from typing import Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Response

from dosestep.files.export import export_patients
from dosestep.files.template import template
from dosestep.kinds.registry import in_files, read_design
from dosestep.server.accounts.access import MayRead
from dosestep.server.fitting.inputs import present_data, read_data
from dosestep.server.load.costly import costly
from dosestep.server.trail.exports import record_export
from dosestep.server.trials.records import design_document, get_trial
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code

router = APIRouter(prefix="/trials/{code}", tags=["Imports and exports"])

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "json": "application/json",
}
FILE: dict[int | str, dict[str, Any]] = {200: {"content": {media_type: {} for media_type in MEDIA_TYPES.values()}}}


def _download(content: bytes, name: str, format: str) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}.{format}"}
    return Response(content, media_type=MEDIA_TYPES[format], headers=headers)


@router.get("/export", response_class=Response, responses=FILE)
@costly("reading")
def download_patients(
    caller: MayRead, code: Code, database: Db, format: Literal["csv", "xlsx", "json"] = "csv"
) -> Response:
    """The patients in enrolment order. Withdrawn entries are left out, so that no import revives them."""
    with database.reading() as session:
        trial = get_trial(session, code)
        design, patients = read_data(present_data(session, trial))
    documents = {subject: patient.model_dump(mode="json") for subject, patient in patients.items()}
    content = export_patients(in_files(design), design, documents, format)
    what = f"patients at revision {trial.revision} as {format.upper()}"
    record_export(database, caller.actor, trial=code, what=what, content=content)
    return _download(content, f"{code}-patients-revision-{trial.revision}", format)


@router.get("/imports/template", response_class=Response, responses=FILE)
def download_template(_caller: MayRead, code: Code, database: Db, format: Literal["csv", "xlsx"] = "csv") -> Response:
    """An empty sheet with this trial's columns and units."""
    with database.reading() as session:
        design = read_design(design_document(session, get_trial(session, code).id))
    return _download(template(in_files(design), design, format), f"{code}-template", format)
