"""What max_pending and doubtful_levels cost in accuracy and in months: python -m benchmarks.guard_costs"""

from itertools import product

import numpy as np

from dosestep.executors import simulation_workers
from dosestep.kinds.registry import read_design, read_scenario, simulator_of
from dosestep.simulation.runner import simulate

TRIALS = 300
USUAL = {
    "doses": [10, 20, 40, 80, 120, 160],
    "target": 0.25,
    "cohort_size": 3,
    "max_patients": 24,
    "dlt_window_days": 28,
}
CRM = {"model": "crm", "indifference": {"half_width": 0.05, "mtd_level": 4}, "stop_after": 3}
DESIGNS = {
    "CRM": CRM,
    "CRM, partial follow-up": CRM | {"partial_follow_up": "linear", "min_follow_up_days": 21},
    "BOIN": {"model": "boin"},
    "BOIN, whole cohorts": {"model": "boin", "wait_for_cohort": True},
}
GUARDS = {"neither": {"max_pending": None, "doubtful_levels": False}, "both": {}}
# The MTD is level 2, 3, 4 and 5.
CURVES = [
    [0.1, 0.25, 0.45, 0.6, 0.7, 0.8],
    [0.04, 0.1, 0.25, 0.45, 0.6, 0.7],
    [0.02, 0.05, 0.1, 0.25, 0.45, 0.6],
    [0.01, 0.03, 0.06, 0.12, 0.25, 0.45],
]


def main() -> None:
    print(f"{TRIALS * len(CURVES)} trials a line: % correct, % above the MTD, DLTs, months")
    with simulation_workers() as (executor, in_flight):
        for name, a_month, guards in product(DESIGNS, (2, 4), GUARDS):
            design, found = read_design(USUAL | DESIGNS[name] | GUARDS[guards]), []
            for curve in CURVES:
                scenario = read_scenario(design, {"p_tox": curve, "calendar": {"patients_per_month": a_month}})
                s = simulate(simulator_of(design), design, scenario, TRIALS, 1, executor, in_flight=in_flight).summary
                found.append([100 * s.selected[s.true_mtd - 1], 100 * s.selected_above_mtd, s.dlts, s.duration_months])
            figures = ", ".join(f"{figure:.1f}" for figure in np.mean(found, axis=0))
            print(f"{name}; {a_month} a month; {guards}: {figures}", flush=True)


if __name__ == "__main__":
    main()
