"""`dosestep simulate`: a design's operating characteristics, from files."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dosestep.commands.printing import plain_console, print_notes, print_tables
from dosestep.errors import InputError

if TYPE_CHECKING:
    from dosestep.simulation.run import AnyRun


def _report(runs: "list[AnyRun]", trials: int, seed: int) -> bytes:
    from dosestep.dosing.engine.sampling import library_versions
    from dosestep.server.trail.actor import operator
    from dosestep.simulation.report import simulation_report

    title = f"Simulation of {runs[0].design_name}"
    return simulation_report(title, runs, trials, seed, library_versions(), operator().name, datetime.now(UTC))


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as progress:
        task = progress.add_task("Simulating", total=total)
        yield lambda done: progress.update(task, completed=done, refresh=True)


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
    from dosestep.executors import limit_blas_threads

    limit_blas_threads()
    from dosestep.scripting import simulating
    from dosestep.scripting.inputs import naming
    from dosestep.simulation.sheets import trials_csv

    for output in filter(None, (csv, report)):
        if not output.parent.is_dir() or output.is_dir():
            raise InputError.at(str(output), "cannot be written: name a file in a folder that exists")

    designs = [design_file, *(compare or ())]
    with _progress(trials * len(designs)) as on_progress:
        runs = simulating.compare(designs, scenario_file, trials, seed, workers, on_progress)

    if as_json:
        summaries = [run.summary.model_dump_json(indent=2) for run in runs]
        typer.echo(f"[{','.join(summaries)}]" if compare else summaries[0])
    for run in runs:
        heading, notes, tables = simulating.shown(run)
        if not as_json:
            plain_console().print(heading, style="bold")
            print_tables(plain_console(), tables)
        print_notes([f"{run.design_name}: {note}" for note in notes])
    if csv:
        with naming(csv):
            csv.write_bytes(trials_csv(runs))
    if report:
        with naming(report):
            report.write_bytes(_report(runs, trials, seed))
