"""The virtual patients of simulated trials. Nothing here is stored."""

from fastapi import APIRouter, Response

from dosestep.dosing.contract.design import Design
from dosestep.errors import InputError
from dosestep.kinds.registry import PARTS, read_scenario, simulator_of
from dosestep.offers.virtual_patients import VirtualPatients
from dosestep.server.accounts.access import MayBrowse
from dosestep.server.load.costly import costly
from dosestep.server.simulations.result_routes import CSV
from dosestep.server.simulations.schemas import OwnPatients, PatientRows, PatientsRequest, PatientsText
from dosestep.server.trail.exports import record_export
from dosestep.server.web.context import Db
from dosestep.server.web.download import as_download
from dosestep.simulation.contract import Scenario
from dosestep.simulation.sheets import records_csv

router = APIRouter(prefix="/simulations/patients", tags=["Simulations"])


def _read(body: PatientsRequest) -> tuple[VirtualPatients, Design, Scenario]:
    design = body.read_design()
    if (patients := PARTS[design.kind].virtual_patients) is None:
        raise InputError.at("design.model", "must be a toxicity model: other kinds' patients depend on their trial")
    simulator = simulator_of(design)
    size = body.size or min(dict(design)["max_patients"] or patients.usual_size, simulator.most_patients)
    if size > simulator.most_patients:
        raise InputError.at("size", f"must be at most {simulator.most_patients}")
    design = design.model_copy(update={"max_patients": size})
    try:
        scenario = read_scenario(design, body.scenario)
        simulator.check(design, scenario)
    except InputError as error:
        raise error.under("scenario") from None
    return patients, design, scenario


@router.post("")
@costly("reading")
def list_virtual_patients(body: PatientsRequest, _caller: MayBrowse) -> PatientRows:
    """The patients that one simulated trial meets, each with an outcome at every dose."""
    patients, design, scenario = _read(body)
    trial = design, scenario, body.seed, body.number
    return PatientRows.model_validate({"rows": patients.rows(*trial), "items": patients.figures(*trial)})


@router.post("/export", response_class=Response, responses=CSV)
@costly("reading")
def download_virtual_patients(body: PatientsRequest, database: Db, caller: MayBrowse) -> Response:
    """The same rows as CSV. The trail records it as an export."""
    patients, design, scenario = _read(body)
    rows = patients.rows(design, scenario, body.seed, body.number)
    content = records_csv(lambda: rows)
    record_export(database, caller.actor, trial=None, what="virtual patients as CSV", content=content)
    return as_download(content, f"virtual-patients-seed-{body.seed}-trial-{body.number}.csv", "text/csv")


@router.post("/reading")
@costly("browsing")
def read_virtual_patients(body: PatientsText, _caller: MayBrowse) -> OwnPatients:
    """Reads the columns `clearance` and `volume`, and `ka`, `alpha` and `patient` if they are there."""
    offer = next(parts.virtual_patients for parts in PARTS.values() if parts.virtual_patients)
    return OwnPatients(patients=offer.read_own(body.text))
