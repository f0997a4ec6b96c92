"""Finds the simulations that a caller may see, and reads their results."""

from dataclasses import replace

from sqlalchemy import Select, select
from sqlalchemy.orm import Session, undefer

from dosestep.dosing.editions import EDITION, edition_of
from dosestep.server.accounts.access import Caller
from dosestep.server.accounts.roles import Permission
from dosestep.server.database.base import Document
from dosestep.server.simulations.packing import unpack
from dosestep.server.simulations.plans import Plan
from dosestep.server.simulations.queue import owner_of
from dosestep.server.simulations.tables import Simulation, SimulationResult
from dosestep.server.web.refusals import NotFound
from dosestep.simulation.run import AnyRun, Run


def visible_to(caller: Caller) -> Select[Simulation]:
    query = select(Simulation).options(undefer(Simulation.request))
    return query if caller.may(Permission.AUDIT_ALL) else query.filter_by(owner=owner_of(caller.actor))


def get_simulation(session: Session, caller: Caller, id: int) -> Simulation:
    simulation = session.scalar(visible_to(caller).filter_by(id=id))
    if simulation is None:
        raise NotFound.at("", f"There is no simulation {id}.")
    return simulation


def stored_results(session: Session, simulation: Simulation, **indexes: int) -> list[SimulationResult]:
    query = select(SimulationResult).filter_by(simulation_id=simulation.id, **indexes)
    return list(session.scalars(query.order_by(SimulationResult.scenario, SimulationResult.design)))


def summary_of(simulation: Simulation, result: SimulationResult) -> Document:
    if edition_of({"versions": simulation.versions}) == EDITION:
        return result.summary
    note = "The dose rules have been corrected since this was simulated. Simulate it again before relying on it."
    return result.summary | {"notes": [note, *result.summary["notes"]]}


def stored_runs(session: Session, simulation: Simulation, **indexes: int) -> list[AnyRun]:
    """With every trial. `indexes` may pick a design, a scenario or both."""
    plan = Plan.stored(simulation.request)
    for field, index in indexes.items():
        if index >= (count := len(simulation.request[f"{field}s"])):
            raise NotFound.at(field, f"must be from 0 to {count - 1}")
    return [
        replace(summarised_run(plan, simulation, result), trials=unpack(plan.simulator.trial, result.trials))
        for result in stored_results(session, simulation, **indexes)
    ]


def summarised_run(plan: Plan, simulation: Simulation, result: SimulationResult) -> AnyRun:
    """Without its trials, which are slow to unpack."""
    return Run(
        plan.simulator,
        plan.names[result.design],
        plan.scenario_name(result.scenario),
        plan.designs[result.design],
        plan.scenarios[result.scenario],
        plan.simulator.summary.model_validate(summary_of(simulation, result)),
        (),
    )
