"""Starting, following and cancelling simulations."""

from fastapi import APIRouter, Request
from sqlalchemy import func, select

from dosestep.kinds.registry import simulator_of
from dosestep.server.accounts.access import MayBrowse, MayCreate
from dosestep.server.accounts.roles import Permission
from dosestep.server.load.costly import costly
from dosestep.server.routes.schemas import DesignBody
from dosestep.server.simulations import queue
from dosestep.server.simulations.plans import read_plan
from dosestep.server.simulations.records import get_simulation, visible_to
from dosestep.server.simulations.schemas import NamedDesign, NewSimulation, SimulationOptions, SimulationRecord
from dosestep.server.simulations.tables import Simulation
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Number
from dosestep.server.web.paging import Page, Paging
from dosestep.server.web.refusals import Forbidden

router = APIRouter(prefix="/simulations", tags=["Simulations"])


@router.post("/options")
@costly("browsing")
def simulation_options(body: DesignBody, _caller: MayBrowse) -> SimulationOptions:
    """What can be simulated with this design. Stores nothing."""
    design = body.read_design()
    simulator = simulator_of(design)
    usual = simulator.usual_designs(design)
    variants = (usual | simulator.ready_variants(design)).items()
    return SimulationOptions(
        design=design.model_dump(mode="json"),
        scenario_schema=simulator.scenario.model_json_schema(),
        scenarios=[scenario.model_dump(mode="json") for scenario in simulator.ready_scenarios(design)],
        standard=[scenario.name for scenario in simulator.standard_scenarios(design)],
        variants=[NamedDesign(name=name, design=variant.model_dump(mode="json")) for name, variant in variants],
        usual=list(usual),
        most_trials=simulator.most_trials,
    )


@router.post("", status_code=202)
def start_simulation(body: NewSimulation, request: Request, database: Db, caller: MayCreate) -> SimulationRecord:
    """Queues every design under every scenario, on the same virtual patients."""
    plan, runner = read_plan(body), request.app.state.simulation_runner
    with database.writing() as write:
        started = SimulationRecord.of(queue.enqueue(write, caller.actor, body.title, plan, runner.versions))
    runner.wake()
    return started


@router.get("")
def list_simulations(paging: Paging, database: Db, caller: MayBrowse) -> Page[SimulationRecord]:
    """Your own, newest first. Admins and auditors of all trials see everyone's."""
    query = visible_to(caller)
    with database.reading() as session:
        total = session.execute(select(func.count()).select_from(query.subquery())).scalar_one()
        found = session.scalars(query.order_by(Simulation.id.desc()).limit(paging.limit).offset(paging.offset))
        return paging.page([SimulationRecord.of(simulation) for simulation in found], total)


@router.get("/{id}")
def read_simulation(id: Number, database: Db, caller: MayBrowse) -> SimulationRecord:
    with database.reading() as session:
        return SimulationRecord.of(get_simulation(session, caller, id))


@router.put("/{id}/cancellation")
def cancel_simulation(id: Number, database: Db, caller: MayCreate) -> SimulationRecord:
    """The results that are finished stay. A simulation that is done or has failed gets 409."""
    with database.writing() as write:
        simulation = get_simulation(write, caller, id)
        if simulation.owner != queue.owner_of(caller.actor) and not caller.may(Permission.ADMINISTER):
            raise Forbidden.at("", "Only its creator or an admin can cancel a simulation.")
        queue.cancel(write, caller.actor, simulation)
        return SimulationRecord.of(simulation)
