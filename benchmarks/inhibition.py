"""A warm fit of 12 simulated patients, then the poster's comparison: python -m benchmarks.inhibition"""

import argparse
import multiprocessing
import os
import statistics
import time
from concurrent.futures import ProcessPoolExecutor

from dosestep.dosing.engine.compiling import compile_model
from dosestep.kinds.inhibition.simulation.trial import InhibitionScenario
from dosestep.kinds.registry import kind_of, simulator_of
from dosestep.simulation.runner import simulate
from tests.support.inhibition import design, patients


def time_fits() -> None:
    trial, seconds, sizes = design(), [], []
    kind_of(trial).recommend(trial, patients([3, 10, 30]))
    compiled = compile_model.cache_info().misses
    for seed in range(5):
        treated = patients(*[[3, 10, 30]] * 3, *[[1, 5, 15]] * 9, seed=seed)
        started = time.perf_counter()
        result = kind_of(trial).recommend(trial, treated)
        seconds.append(time.perf_counter() - started)
        sizes.append(result.runs[-1].ess)
    print(f"12 patients: median {statistics.median(seconds):.1f} s, slowest {max(seconds):.1f} s")
    print(f"Smallest ESS {min(sizes):.0f}; compiled again {compile_model.cache_info().misses - compiled} times")


def compare_schedules(trials: int) -> None:
    cores = os.cpu_count() or 1
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as workers:
        for taken in (2, 1):
            started, truth = time.perf_counter(), InhibitionScenario(kout=0.6, ic50=30, responses_per_dose=taken)
            summary = simulate(simulator_of(design()), design(), truth, trials, 1, workers, in_flight=2 * cores).summary
            print(f"\n{taken} per dose, {trials} trials: {time.perf_counter() - started:.0f} s", *summary.notes)
            print(f"Failed fits per trial: {summary.mean_text('failed_fits')}")
            print(*(" | ".join(row) for row in summary.tables()[0]), sep="\n", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=30)
    options = parser.parse_args()
    time_fits()
    compare_schedules(options.trials)
