"""A warm recommendation of the optimal dose, and 100 simulated trials of 30: python -m benchmarks.optimal_dose"""

import statistics
import time
import timeit
from functools import partial

from dosestep.executors import simulation_workers
from dosestep.kinds.bod.simulation.trial import treat
from dosestep.kinds.registry import kind_of, simulator_of
from dosestep.simulation.runner import simulate
from tests.support.bod import design


def main() -> None:
    trial = design()
    scenario = simulator_of(trial).ready_scenarios(trial)[0]
    patients = {str(i): patient for i, patient in enumerate(treat(trial, scenario, 1, 1, 30)[1])}
    recommend = partial(kind_of(trial).recommend, trial, patients)
    assert recommend().status == "ready"
    print(f"30 measured patients, by PyMC: {statistics.median(timeit.repeat(recommend, number=1, repeat=7)):.2f} s")
    started = time.perf_counter()
    with simulation_workers() as (executor, in_flight):
        simulate(simulator_of(trial), trial, scenario, 100, 1, executor, in_flight=in_flight)
    print(f"100 trials, with the workers' start: {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()
