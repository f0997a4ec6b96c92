"""What the guards cost or gain, and what the efficiency bound does: python -m benchmarks.design_studies"""

import time

from dosestep.executors import simulation_workers
from dosestep.simulation.registry import simulator_of
from dosestep.simulation.runner import simulate
from tests.support import bod, toxicity

GUARDS = {"no guards": {"observed_stop": None, "hold_above_target": False}, "both guards": {}}


def main() -> None:
    plans = []
    for model in ("pktox", "pkcov"):
        trial = toxicity.design(model, max_patients=30)
        paper, *_, too_toxic = simulator_of(trial).ready_scenarios(trial)
        for scenario in (paper, too_toxic):
            for name, fields in GUARDS.items():
                plans.append((f"{model}, {name}", toxicity.design(model, max_patients=30, **fields), scenario, 500))
    for bound in (0.3, 0.5, 0.65):
        trial = bod.design(min_efficiency=bound)
        plans.append((f"bod, efficiency {bound}", trial, simulator_of(trial).ready_scenarios(trial)[0], 100))
    with simulation_workers() as (executor, in_flight):
        for name, trial, scenario, trials in plans:
            started = time.perf_counter()
            summary = simulate(trial, scenario, trials, 1, executor, in_flight=in_flight).summary
            print(f"{name}; {scenario.name}; {trials} trials in {time.perf_counter() - started:.0f} s")
            print(
                "  ", summary.headlines(), "\n   selected", [round(share, 2) for share in summary.selected], flush=True
            )


if __name__ == "__main__":
    main()
