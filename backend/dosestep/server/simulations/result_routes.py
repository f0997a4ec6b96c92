"""A simulation's results, figures and files."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Response
from fastapi.responses import HTMLResponse

from dosestep.server.accounts.access import MayBrowse
from dosestep.server.load.costly import costly
from dosestep.server.simulations.plans import Plan
from dosestep.server.simulations.records import get_simulation, stored_results, stored_runs, summarised_run, summary_of
from dosestep.server.simulations.schemas import SimulationFigures, SimulationOutcome, SimulationOutcomes, SingleTrial
from dosestep.server.trail.exports import record_export
from dosestep.server.web.context import Db
from dosestep.server.web.download import as_download
from dosestep.server.web.fields import Number
from dosestep.server.web.refusals import Conflict, NotFound
from dosestep.simulation.plots.drawing import draw_comparison, draw_trial
from dosestep.simulation.report import simulation_report
from dosestep.simulation.sheets import summary_csv, trials_csv
from dosestep.simulation.weak_spots import weak_spots

router = APIRouter(prefix="/simulations/{id}", tags=["Simulations"])

Index = Annotated[int, Query(ge=0, description="Its index in the request, from 0.")]
CSV: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}}}}


@router.get("/results")
@costly("browsing")
def list_simulation_results(id: Number, database: Db, caller: MayBrowse) -> SimulationOutcomes:
    """Each design under each scenario, as far as they are finished."""
    with database.reading() as session:
        simulation = get_simulation(session, caller, id)
        results = stored_results(session, simulation)
    plan = Plan.stored(simulation.request)
    runs = [summarised_run(plan, simulation, result) for result in results]
    items = [
        SimulationOutcome(
            design=result.design,
            scenario=result.scenario,
            design_name=run.design_name,
            scenario_name=run.scenario_name,
            summary=summary_of(simulation, result),
            headlines=run.summary.headlines(),
            tables=run.summary.tables(),
        )
        for result, run in zip(results, runs, strict=True)
    ]
    # A scenario that has not run might be the worst.
    return SimulationOutcomes(items=items, weak_spots=weak_spots(runs) if len(runs) == len(plan.pairs) else [])


@router.get("/figures")
@costly("reading")
def list_simulation_figures(id: Number, database: Db, caller: MayBrowse, scenario: Index = 0) -> SimulationFigures:
    """Compares the designs that are finished under one scenario."""
    with database.reading() as session:
        runs = stored_runs(session, get_simulation(session, caller, id), scenario=scenario)
    return SimulationFigures.model_validate({"items": draw_comparison(runs) if runs else []})


@router.get("/trials/{number}")
@costly("reading")
def read_simulated_trial(
    id: Number,
    number: Annotated[int, Path(description="From 1.")],
    database: Db,
    caller: MayBrowse,
    design: Index = 0,
    scenario: Index = 0,
) -> SingleTrial:
    """One trial's path and end."""
    with database.reading() as session:
        runs = stored_runs(session, get_simulation(session, caller, id), design=design, scenario=scenario)
    if not runs:
        raise Conflict.at("", "This design has no result under this scenario.")
    [run] = runs
    if not 1 <= number <= len(run.trials):
        raise NotFound.at("number", f"must be from 1 to {len(run.trials):,}")
    trial = run.trials[number - 1].model_dump(mode="json")
    return SingleTrial.model_validate({"trial": trial, "items": draw_trial(run, number)})


@router.get("/export", response_class=Response, responses=CSV)
@costly("reading")
def download_simulation(
    id: Number, database: Db, caller: MayBrowse, what: Literal["summary", "trials"] = "summary"
) -> Response:
    """The finished results as CSV. The trail records it as an export."""
    with database.reading() as session:
        runs = stored_runs(session, get_simulation(session, caller, id))
    if not runs:
        raise Conflict.at("", "This simulation has no results to export.")
    content = summary_csv(runs) if what == "summary" else trials_csv(runs)
    record_export(database, caller.actor, trial=None, what=f"{what} of simulation {id} as CSV", content=content)
    return as_download(content, f"simulation-{id}-{what}.csv", "text/csv")


@router.get("/report", response_class=HTMLResponse)
@costly("reading")
def download_simulation_report(id: Number, database: Db, caller: MayBrowse) -> Response:
    """One HTML file for a protocol's appendix, or 409 unless the simulation is done."""
    with database.reading() as session:
        found = get_simulation(session, caller, id)
        if found.status != "done":
            raise Conflict.at("", f"Only a simulation that is done has a report. This one's status is {found.status}.")
        runs = stored_runs(session, found)
    trials, seed = found.request["trials"], found.request["seed"]
    html = simulation_report(found.title, runs, trials, seed, found.versions, found.started_by, found.created_at)
    record_export(database, caller.actor, trial=None, what=f"report of simulation {id}", content=html)
    return as_download(html, f"simulation-{id}-report.html", "text/html")
