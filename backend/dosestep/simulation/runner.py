"""Spreads a simulation's trials over any executor."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from itertools import islice
from typing import NamedTuple

from dosestep.dosing.contract.design import Design
from dosestep.errors import InputError
from dosestep.simulation.contract import AnySimulator, Scenario, SimulatedTrial, Summary

MOST_SEED = 2**31 - 1
HEARTBEAT_SECONDS = 0.5


class Outcome(NamedTuple):
    summary: Summary
    trials: list[SimulatedTrial]


def check_request(simulator: AnySimulator, design: Design, scenario: Scenario, trials: int, seed: int) -> None:
    simulator.check(design, scenario)
    if not 1 <= trials <= simulator.most_trials:
        raise InputError.at("trials", f"must be from 1 to {simulator.most_trials:,}")
    if not 0 <= seed <= MOST_SEED:
        raise InputError.at("seed", f"must be from 0 to {MOST_SEED}")


def simulate(
    simulator: AnySimulator,
    design: Design,
    scenario: Scenario,
    trials: int,
    seed: int,
    executor: Executor,
    *,
    in_flight: int,
    on_progress: Callable[[int], None] = lambda done: None,
) -> Outcome:
    """`on_progress` hears the number of finished trials at least twice a second, and may raise to cancel.

    At most `in_flight` batches are queued at once, so that other work on a shared executor gets its turn.
    """
    check_request(simulator, design, scenario, trials, seed)
    batch = simulator.batch_for(design, scenario)
    waiting = (range(n, min(n + batch, trials + 1)) for n in range(1, trials + 1, batch))
    running: dict[Future[list[SimulatedTrial]], range] = {}
    done: dict[int, SimulatedTrial] = {}
    try:
        while len(done) < trials:
            for numbers in islice(waiting, in_flight - len(running)):
                running[executor.submit(simulator.run_batch, design, scenario, seed, numbers)] = numbers
            for future in wait(running, HEARTBEAT_SECONDS, FIRST_COMPLETED).done:
                done.update(zip(running.pop(future), future.result(), strict=True))
            on_progress(len(done))
    finally:
        for future in running:
            future.cancel()
    ordered = [done[number] for number in sorted(done)]
    return Outcome(simulator.summarise(design, scenario, seed, ordered), ordered)
