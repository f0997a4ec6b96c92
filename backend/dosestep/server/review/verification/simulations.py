"""Simulations and their results, against the trail."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from sqlalchemy.orm import Session

from dosestep.server.review.verification.chain import Chain
from dosestep.server.review.verification.matching import Implied, fault, match
from dosestep.server.review.verification.report import Discrepancy
from dosestep.server.simulations.packing import result_digest, results_digest
from dosestep.server.simulations.tables import UNFINISHED, Simulation, SimulationResult
from dosestep.server.trail.events import digest
from dosestep.server.trail.stored import Row, as_stored, read_document, stored_rows


def requests(session: Session, chain: Chain) -> Iterator[Discrepancy]:
    implied: dict[Any, Implied] = {}
    for event in chain.about("simulation"):
        if event.kind == "simulation.started":
            start = {"status": "unfinished", "cause": None, "finished_at": None, "created_at": event.at}
            implied[event.record_id] = Implied(event, start | {"created_by": event.actor} | event.new)
        elif before := implied.get(event.record_id):
            end = {field: value for field, value in event.new.items() if field != "results_digest"}
            implied[event.record_id] = Implied(event, before.columns | end | {"finished_at": event.at})
    rows = ((row["id"], None, _as_in_the_trail(row)) for row in stored_rows(session, Simulation))
    yield from match("simulations", implied, rows, lambda number: f"Simulation {number}")


def _as_in_the_trail(row: Row) -> Row:
    return row | {
        "status": "unfinished" if row["status"] in UNFINISHED else row["status"],
        "versions": read_document(row["versions"]),
        "request_digest": digest(read_document(row["request"])),
    }


def results(session: Session, chain: Chain) -> Iterator[Discrepancy]:
    """Checks each result's digest, and those of a finished simulation against its last event."""
    digests = defaultdict(list)
    query = as_stored(session, SimulationResult).execution_options(yield_per=1)  # Each may hold megabytes.
    with session.connection().execute(query) as rows:
        for row in rows:
            try:
                found = result_digest(row.design, row.scenario, read_document(row.summary), row.trials)
            except (TypeError, ValueError):  # A column holds what no result could.
                found = "unreadable"
            digests[row.simulation_id].append(found)
            if found != row.digest:
                yield fault("simulation_results", f"A result of simulation {row.simulation_id} was changed.")
    events = chain.about("simulation")
    for event in events:
        ended = event.kind != "simulation.started"
        if ended and event.new.get("results_digest") != results_digest(digests[event.record_id]):
            message = f"The results of simulation {event.record_id} differ from those in the trail."
            yield fault("simulation_results", message, event=event.id)
    for number in digests.keys() - {event.record_id for event in events}:
        yield fault("simulation_results", f"Simulation {number} has results, but no event accounts for it.")
