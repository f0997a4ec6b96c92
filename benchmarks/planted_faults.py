"""How often the counts expose a planted fault, and a sound model: python -m benchmarks.planted_faults"""

from collections import Counter

import pytest

from dosestep.kinds.toxicity.simulation.by_cohort import cohort_by_cohort
from dosestep.kinds.toxicity.simulation.patients import virtual_patients
from dosestep.kinds.toxicity.simulation.scenario import ToxicityScenario
from tests.support.planted_faults import FAULTS
from tests.support.toxicity import MODELS, design, patients, recommend

TRIALS, PATIENTS = 25, 30


def main() -> None:
    doubted: Counter[str] = Counter()
    models = [model for model in MODELS if design(model).uses_dlts]
    for model in models:
        trial = design(model, max_patients=PATIENTS, cohort_size=3)
        for number in range(1, TRIALS + 1):
            virtual = virtual_patients(ToxicityScenario(toxic_auc=10.96, omega_alpha=0.4), 1, number, PATIENTS)
            [course] = cohort_by_cohort(trial, virtual)
            aucs = [virtual.auc(trial, i, trial.doses[level - 1]) for i, level in enumerate(course.levels)]
            treated = patients(zip(course.levels, aucs, map(bool, course.dlts), strict=True))
            for name, plant in {"no fault": lambda *_: None, **FAULTS}.items():
                with pytest.MonkeyPatch.context() as patch:
                    plant(patch, trial)
                    doubted[name] += recommend(trial, treated).contradicts_counts
    for name, times in doubted.items():
        print(f"{name}: doubted in {times} of {TRIALS * len(models)} trials")


if __name__ == "__main__":
    main()
