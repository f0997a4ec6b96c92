"""The virtual patients of toxicity trials. Nothing here is stored."""

from fastapi import APIRouter, Response

from dosestep.errors import InputError, validated
from dosestep.kinds.registry import simulator_of
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.simulation.own_patients import read_own_patients
from dosestep.kinds.toxicity.simulation.patient_figures import USUAL_SIZE, draw_patients
from dosestep.kinds.toxicity.simulation.patients import virtual_patients
from dosestep.kinds.toxicity.simulation.scenario import ToxicityScenario
from dosestep.server.accounts.access import MayBrowse
from dosestep.server.load.costly import costly
from dosestep.server.studies.result_routes import CSV, csv_download
from dosestep.server.studies.schemas import OwnPatients, PatientRows, PatientsRequest, PatientsText
from dosestep.server.trail.exports import record_export
from dosestep.server.web.context import Db
from dosestep.simulation.sheets import records_csv
from dosestep.spreadsheets import Cell

router = APIRouter(prefix="/simulations/patients", tags=["Simulations"])


def _generate(body: PatientsRequest) -> tuple[ToxicityDesign, ToxicityScenario, list[dict[str, Cell]]]:
    design = body.read_design()
    if not isinstance(design, ToxicityDesign):
        raise InputError.at("design.model", "must be a toxicity model: other kinds' patients depend on their trial")
    simulator = simulator_of(design)
    size = body.size or min(design.max_patients or USUAL_SIZE, simulator.most_patients)
    if size > simulator.most_patients:
        raise InputError.at("size", f"must be at most {simulator.most_patients}")
    design = design.model_copy(update={"max_patients": size})
    try:
        scenario = validated(ToxicityScenario, body.scenario)
        simulator.check(design, scenario)
    except InputError as error:
        raise error.under("scenario") from None
    return design, scenario, virtual_patients(scenario, body.seed, body.number, size).rows(design)


@router.post("")
@costly("reading")
def list_virtual_patients(body: PatientsRequest, _caller: MayBrowse) -> PatientRows:
    """The patients that one simulated trial meets, each with an outcome at every dose."""
    design, scenario, rows = _generate(body)
    return PatientRows.model_validate(
        {"rows": rows, "items": draw_patients(design, scenario, body.seed, body.number, body.size)}
    )


@router.post("/export", response_class=Response, responses=CSV)
@costly("reading")
def download_virtual_patients(body: PatientsRequest, database: Db, caller: MayBrowse) -> Response:
    """The same rows as CSV. The trail records it as an export."""
    _, _, rows = _generate(body)
    content = records_csv(lambda: rows)
    record_export(database, caller.actor, trial=None, what="virtual patients as CSV", content=content)
    return csv_download(content, f"virtual-patients-seed-{body.seed}-trial-{body.number}")


@router.post("/reading")
@costly("browsing")
def read_virtual_patients(body: PatientsText, _caller: MayBrowse) -> OwnPatients:
    """Reads the columns `clearance` and `volume`, and `ka`, `alpha` and `patient` if they are there."""
    return OwnPatients(patients=[patient.model_dump() for patient in read_own_patients(body.text)])
