"""`dosestep simulate`: a design's operating characteristics, from files."""

from concurrent.futures import BrokenExecutor
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from dosestep.commands.files import naming, read_json
from dosestep.commands.printing import plain_console, print_tables
from dosestep.errors import InputError

if TYPE_CHECKING:
    from dosestep.plots.simulation.view import AnyRun


def _print(run: "AnyRun") -> None:
    console, summary = plain_console(), run.summary
    console.print(f"{run.design_name}: {summary.trials:,} simulated trials, seed {summary.seed}", style="bold")
    print_tables(console, [[["Figure", "± Monte Carlo error"], *map(list, summary.headlines().items())]])
    print_tables(console, summary.tables())


def _report(runs: "list[AnyRun]", trials: int, seed: int) -> bytes:
    from dosestep.audit.actor import operator
    from dosestep.dosing.sampling import library_versions
    from dosestep.reports.simulation import simulation_report

    title = f"Simulation of {runs[0].design_name}"
    return simulation_report(title, runs, trials, seed, library_versions(), operator().name, datetime.now(UTC))


def simulate(
    design_file: Annotated[Path, typer.Argument(metavar="DESIGN.json", help="The design, with max_patients.")],
    scenario_file: Annotated[Path, typer.Argument(metavar="SCENARIO.json", help="The truth to try it against.")],
    trials: Annotated[int, typer.Option(help="How many trials to simulate.")] = 1000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same result with any workers.")] = 1,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
    compare: Annotated[
        list[Path] | None,
        typer.Option(metavar="DESIGN.json", help="Another design, on the same patients. The JSON is then a list."),
    ] = None,
    workers: Annotated[int | None, typer.Option(min=1, max=256, help="Local processes; all cores by default.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Write a line for each trial to this file.")] = None,
    report: Annotated[Path | None, typer.Option(help="Write a report for a protocol's appendix, as HTML.")] = None,
) -> None:
    """Simulate whole trials on virtual patients. Ctrl-C cancels.

    With DOSESTEP_DASK_SCHEDULER set, the trials run on that cluster.
    """
    from dosestep.dosing.registry import read_design
    from dosestep.executors import simulation_workers
    from dosestep.plots.simulation.view import Run
    from dosestep.settings import Settings
    from dosestep.simulation import runner
    from dosestep.simulation.registry import read_scenario
    from dosestep.simulations.sheets import trials_csv

    plans = []
    for path in (design_file, *(compare or ())):
        with naming(path):
            design = read_design(read_json(path))
        with naming(scenario_file):
            scenario = read_scenario(design, read_json(scenario_file))
        runner.check_request(design, scenario, trials, seed)
        plans.append((path.stem, design, scenario))
    for output in filter(None, (csv, report)):
        if not output.parent.is_dir() or output.is_dir():
            raise InputError.at(str(output), "cannot be written: name a file in a folder that exists")

    runs: list[AnyRun] = []
    errors = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with (
        simulation_workers(workers, scheduler=Settings().dask_scheduler or None) as (executor, in_flight),
        Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal) as progress,
    ):
        task = progress.add_task("Simulating", total=trials * len(plans))

        def show(done: int) -> None:
            progress.update(task, completed=trials * len(runs) + done)

        for name, design, scenario in plans:
            try:
                outcome = runner.simulate(
                    design, scenario, trials, seed, executor, in_flight=in_flight, on_progress=show
                )
            except BrokenExecutor:
                raise InputError.at(
                    "", "a worker ended abruptly, perhaps short of memory. Try fewer --workers"
                ) from None
            runs.append(Run(name, scenario.name or scenario_file.stem, design, scenario, *outcome))

    if as_json:
        summaries = [run.summary.model_dump_json(indent=2) for run in runs]
        typer.echo(f"[{','.join(summaries)}]" if compare else summaries[0])
    for run in runs:
        if not as_json:
            _print(run)
        for note in run.summary.notes:
            typer.echo(f"Note: {run.design_name}: {note}", err=True)
    if csv:
        with naming(csv):
            csv.write_bytes(trials_csv(runs))
    if report:
        with naming(report):
            report.write_bytes(_report(runs, trials, seed))
