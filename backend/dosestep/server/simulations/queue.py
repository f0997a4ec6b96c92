"""Unfinished simulations are the queue. One runs at a time, however many servers share the database.

A server claims it and keeps renewing a lease. Only the holder of the claim can store a result. After an
interruption the work resumes at the first design and scenario that has none.
"""

import secrets
from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from dosestep.server.database.base import Document
from dosestep.server.database.connection import Write
from dosestep.server.simulations.packing import results_digest
from dosestep.server.simulations.plans import Plan
from dosestep.server.simulations.tables import UNFINISHED, Simulation, SimulationResult
from dosestep.server.trail.actor import SYSTEM, Actor
from dosestep.server.trail.events import digest, record
from dosestep.server.web.refusals import Conflict

LEASE = timedelta(seconds=10)
MOST_INTERRUPTIONS = 3
MOST_UNFINISHED = 20
MOST_UNFINISHED_EACH = 5


class Claim(NamedTuple):
    simulation_id: int
    key: str
    request: Document
    stored: set[tuple[int, int]]


def owner_of(actor: Actor) -> str:
    return f"{actor.type}:{actor.id}"


def unfinished(session: Session) -> list[Simulation]:
    return list(session.scalars(select(Simulation).where(Simulation.status.in_(UNFINISHED)).order_by(Simulation.id)))


def enqueue(write: Write, actor: Actor, title: str, plan: Plan, versions: Document) -> Simulation:
    """Queues a simulation. If the caller has the same one unfinished, returns that instead."""
    request, waiting = plan.document(), unfinished(write)
    own = [simulation for simulation in waiting if simulation.owner == owner_of(actor)]
    for simulation in own:
        if simulation.title == title and simulation.request == request:
            return simulation
    if len(own) >= MOST_UNFINISHED_EACH:
        raise Conflict.at("", f"You have {len(own)} unfinished simulations. Wait for one to end, or cancel one.")
    if len(waiting) >= MOST_UNFINISHED:
        raise Conflict.at("", f"The queue is full with {len(waiting)} simulations. Try again when one has ended.")
    facts = {
        "title": title,
        "kind": plan.designs[0].kind,
        "total": plan.trials * len(plan.pairs),
        "owner": owner_of(actor),
    }
    simulation = Simulation(
        **facts, status="queued", created_by=actor.name, created_at=write.now, versions=versions, request=request
    )
    write.add(simulation)
    write.flush()
    record(write, actor, "simulation.started", record_id=simulation.id, new=facts | {"request_digest": digest(request)})
    return simulation


def cancel(write: Write, actor: Actor, simulation: Simulation) -> None:
    if simulation.status in UNFINISHED:
        _end(write, actor, simulation, "cancelled")
    elif simulation.status != "cancelled":
        raise Conflict.at("", f"This simulation has ended already: its status is {simulation.status}.")


def claim(write: Write, versions: Document) -> Claim | None:
    for simulation in unfinished(write):
        if simulation.lease_until and simulation.lease_until < write.now:
            _interrupt(write, simulation, "its server ended abruptly")
    waiting = unfinished(write)
    if not waiting or any(simulation.claim for simulation in waiting):
        return None
    simulation = waiting[0]
    own = SimulationResult.simulation_id == simulation.id
    if simulation.versions != versions:  # Designs are compared fairly only if the same code ran them all.
        write.execute(delete(SimulationResult).where(own))
        simulation.versions = versions
    stored = {(d, s) for d, s in write.execute(select(SimulationResult.design, SimulationResult.scenario).where(own))}
    simulation.status, simulation.done = "running", len(stored) * simulation.request["trials"]
    simulation.claim, simulation.lease_until = secrets.token_hex(16), write.now + LEASE
    return Claim(simulation.id, simulation.claim, simulation.request, stored)


def renew(write: Write, held: Claim, done: int) -> bool:
    """False once it is cancelled or another server has taken it over."""
    if simulation := _still_held(write, held):
        simulation.lease_until, simulation.done = write.now + LEASE, max(done, simulation.done)
    return simulation is not None


def store(write: Write, held: Claim, result: Document) -> None:
    """Safe to repeat, since a commit whose answer was lost is tried again."""
    if simulation := _still_held(write, held):
        place = {"simulation_id": simulation.id, "design": result["design"], "scenario": result["scenario"]}
        if not write.scalar(select(SimulationResult.id).filter_by(**place)):
            write.add(SimulationResult(simulation_id=simulation.id, **result))
        simulation.interruptions = 0


def finish(write: Write, held: Claim) -> None:
    if simulation := _still_held(write, held):
        simulation.done = simulation.total
        _end(write, SYSTEM, simulation, "done")


def fail(write: Write, held: Claim, cause: str) -> None:
    if simulation := _still_held(write, held):
        _end(write, SYSTEM, simulation, "failed", cause)


def release(write: Write, held: Claim) -> None:
    if simulation := _still_held(write, held):
        _put_back(simulation)


def note_interruption(write: Write, held: Claim, how: str) -> None:
    if simulation := _still_held(write, held):
        _interrupt(write, simulation, how)


def _still_held(write: Write, held: Claim) -> Simulation | None:
    simulation = write.get_one(Simulation, held.simulation_id)
    return simulation if simulation.claim == held.key else None


def _put_back(simulation: Simulation) -> None:
    simulation.status, simulation.claim, simulation.lease_until = "queued", None, None


def _interrupt(write: Write, simulation: Simulation, how: str) -> None:
    """Counted, so that a simulation which exhausts the memory cannot bring the server down for ever."""
    simulation.interruptions += 1
    if simulation.interruptions < MOST_INTERRUPTIONS:
        _put_back(simulation)
    else:
        cause = f"It was interrupted {MOST_INTERRUPTIONS} times in a row. The last cause: {how}."
        _end(write, SYSTEM, simulation, "failed", cause)


def _end(write: Write, actor: Actor, simulation: Simulation, status: str, cause: str | None = None) -> None:
    simulation.status, simulation.cause, simulation.finished_at = status, cause, write.now
    simulation.claim = simulation.lease_until = None
    digests = write.scalars(select(SimulationResult.digest).filter_by(simulation_id=simulation.id))
    new = {"status": status, "cause": cause, "versions": simulation.versions, "results_digest": results_digest(digests)}
    kind = "simulation.cancelled" if status == "cancelled" else "simulation.finished"
    record(write, actor, kind, record_id=simulation.id, new=new)
