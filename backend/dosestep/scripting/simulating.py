"""A design's operating characteristics, with no server or database."""

from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import nullcontext
from functools import partial
from os import PathLike
from pathlib import Path

from dosestep.errors import InputError
from dosestep.executors import NoWorkers, simulation_workers
from dosestep.kinds.registry import read_design, read_scenario, simulator_of
from dosestep.scripting.inputs import Document, read_document
from dosestep.scripting.results import Result
from dosestep.settings import dask_scheduler
from dosestep.simulation import runner
from dosestep.simulation.contract import Summary
from dosestep.simulation.plots.drawing import draw_comparison
from dosestep.simulation.run import AnyRun, Run


def simulate(
    design: Document, scenario: Document, trials: int = 1000, seed: int = 1, *, workers: int | None = None
) -> Result[Summary]:
    """Simulate whole trials on virtual patients, as `dosestep simulate` does.

    Args:
        design: The design, with `max_patients`, or the path of its JSON file.
        scenario: The truth to try it against, or the path of its JSON file.
        trials: How many trials to simulate.
        seed: The same seed gives the same result with any workers.
        workers: Local processes; all cores by default. With DOSESTEP_DASK_SCHEDULER set, that cluster is used.

    Returns:
        The operating characteristics, with each figure's Monte Carlo error under `errors`.

    Raises:
        InputError: The design or the scenario is at fault; the message names the cause.
    """
    [run] = compare([design], scenario, trials, seed, workers)
    return Result(run.summary, shown(run), partial(draw_comparison, [run]))


def shown(run: AnyRun) -> tuple[str, list[str], list[list[list[str]]]]:
    summary = run.summary
    headlines = [["Figure", "± Monte Carlo error"], *map(list, summary.headlines().items())]
    heading = f"{run.design_name}: {summary.trials:,} simulated trials, seed {summary.seed}"
    return heading, summary.notes, [headlines, *summary.tables()]


def compare(
    designs: Sequence[Document],
    scenario: Document,
    trials: int,
    seed: int,
    workers: int | None,
    on_progress: Callable[[int], None] = lambda done: None,
) -> list[AnyRun]:
    """Each design on the same virtual patients. All are checked before the first one runs."""
    if workers is not None and workers < 1:
        raise InputError.at("workers", "must be at least 1")
    plans = []
    for given in designs:
        design = read_document(given, read_design)
        truth = read_document(scenario, partial(read_scenario, design))
        runner.check_request(simulator_of(design), design, truth, trials, seed)
        plans.append((_name(given) or design.label, design, truth))
    runs: list[AnyRun] = []
    scheduler = dask_scheduler()
    # Models always get workers, whose sums do not depend on this process's number of threads.
    short = not scheduler and all(
        not design.needs_sampler and trials <= simulator_of(design).batch_for(design, truth)
        for _, design, truth in plans
    )
    pool = nullcontext((NoWorkers(), 1)) if short else simulation_workers(workers, scheduler=scheduler)
    with pool as (executor, in_flight):
        for name, design, truth in plans:
            simulator = simulator_of(design)
            try:
                outcome = runner.simulate(
                    simulator,
                    design,
                    truth,
                    trials,
                    seed,
                    executor,
                    in_flight=in_flight,
                    on_progress=lambda done: on_progress(trials * len(runs) + done),
                )
            except BrokenExecutor:
                raise InputError.at("", "a worker ended abruptly, perhaps short of memory. Try fewer workers") from None
            runs.append(Run(simulator, name, truth.name or _name(scenario) or "Scenario", design, truth, *outcome))
    return runs


def _name(given: Document) -> str | None:
    return Path(given).stem if isinstance(given, str | PathLike) else None
