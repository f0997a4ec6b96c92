"""What the guards cost or gain, and what the efficiency bound does: python -m benchmarks.design_studies"""

import math
import sys
from collections.abc import Iterator
from itertools import product

from scipy.special import ndtri

from dosestep.dosing.contract.design import Design
from dosestep.executors import simulation_workers
from dosestep.kinds.bod.simulation.trial import BodScenario
from dosestep.kinds.registry import simulator_of
from dosestep.simulation.contract import Scenario
from dosestep.simulation.runner import simulate
from tests.support import bod, toxicity

PUBLISHED = {"observed_stop": None, "hold_above_target": False}
GUARDS = {"no guards": PUBLISHED, "all guards": {}}
# Success keeps rising with dose, and toxicity stays under the bound to the top, or nearly.
HIGH_OPTIMA = [
    BodScenario(
        name="Best at level 5", p_success=[0.02, 0.06, 0.16, 0.35, 0.58, 0.5], p_tox=[0.01, 0.02, 0.04, 0.08, 0.16, 0.4]
    ),
    BodScenario(
        name="Best at level 6",
        p_success=[0.02, 0.05, 0.1, 0.22, 0.42, 0.62],
        p_tox=[0.01, 0.01, 0.02, 0.04, 0.08, 0.15],
    ),
]


def plans() -> Iterator[tuple[str, Design, Scenario, int]]:
    for model in ("pktox", "pkcov", "crm"):
        trial = toxicity.design(model, max_patients=30)
        paper = simulator_of(trial).ready_scenarios(trial)[0]
        # Half the threshold that would put the MTD at level 1.
        threshold = trial.doses[0] / paper.clearance * math.exp(-ndtri(trial.target) * paper.omega_iiv) / 2
        too_toxic = paper.model_copy(update={"name": "Every dose too toxic", "toxic_auc": float(f"{threshold:.6g}")})
        for scenario, (name, fields) in product((paper, too_toxic), GUARDS.items()):
            yield f"{model}, {name}", toxicity.design(model, max_patients=30, **fields), scenario, 1000
    for bound in (0.3, 0.5, 0.65):
        trial = bod.design(min_efficiency=bound)
        yield f"bod, efficiency {bound}", trial, simulator_of(trial).ready_scenarios(trial)[0], 100
    trial = bod.design(min_efficiency=0)
    for scenario in (*simulator_of(trial).ready_scenarios(trial)[:4], *HIGH_OPTIMA):
        yield "bod, any efficiency", trial, scenario, 200


def main() -> None:
    """An argument runs only the plans whose name starts with it."""
    with simulation_workers() as (executor, in_flight):
        for name, trial, scenario, trials in plans():
            if name.startswith("".join(sys.argv[1:])):
                summary = simulate(
                    simulator_of(trial), trial, scenario, trials, 1, executor, in_flight=in_flight
                ).summary
                print(f"{name}; {scenario.name}; {trials} trials\n  ", summary.headlines())
                print("   selected", [round(share, 3) for share in summary.selected], flush=True)


if __name__ == "__main__":
    main()
