"""The simulation's fast path against a finer grid and all draws: python -m benchmarks.simulation_error"""

import numpy as np

from dosestep.dosing.engine.quadrature.axis import finer_grid
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling.choice import decide
from dosestep.kinds.toxicity.rules.without_a_model import without_a_model
from dosestep.kinds.toxicity.simulation.by_cohort import cohort_by_cohort
from dosestep.kinds.toxicity.simulation.patients import virtual_patients
from dosestep.kinds.toxicity.simulation.scenario import ToxicityScenario
from tests.support.toxicity import MODELS, design

TRIALS, PATIENTS, FINE = 6, 30, 1e-6
# The paper's threshold, and one that brings many trials near a stop.
TOXIC_AUCS = (10.96, 1.9)


def main() -> None:
    for model, fields in [*((model, {}) for model in MODELS), ("pktox", {"estimate": "mean"})]:
        trial_design, gaps, differing = design(model, max_patients=PATIENTS, observed_stop=None, **fields), [], 0
        curve = trial_design.curves()[0]
        for toxic_auc, number in ((auc, number) for auc in TOXIC_AUCS for number in range(1, TRIALS + 1)):
            patients = virtual_patients(ToxicityScenario(toxic_auc=toxic_auc), 1, number, PATIENTS)
            [trial] = cohort_by_cohort(trial_design, patients)
            aucs = [patients.auc(trial_design, i, trial_design.doses[lv - 1]) for i, lv in enumerate(trial.levels)]
            columns = (
                np.array(trial.levels) - 1,
                np.array(trial.dlts, dtype=float),
                np.zeros(len(aucs), dtype=bool),
                np.array(aucs, dtype=float),
            )
            for treated in range(1, len(aucs) + 1):
                data = TrialData(len(trial_design.doses), *(column[:treated] for column in columns))
                exact = trial_design.exact(data)
                fast = trial_design.estimates(exact, data, glance=True)
                with finer_grid(FINE):
                    fine = trial_design.estimates(trial_design.exact(data), data)
                gaps.append(np.abs(fast.point(curve) - fine.point(curve)).max())
                verdicts = without_a_model(trial_design, data)
                simulated = trial_design.fit(data).decide(verdicts)
                differing += simulated.outcome != decide(trial_design, data, fine, verdicts).outcome
        name = f"{model} {trial_design.estimate}"
        print(f"{name:16} largest gap {max(gaps):.1e}; {differing} of {len(gaps)} decisions differ")


if __name__ == "__main__":
    main()
