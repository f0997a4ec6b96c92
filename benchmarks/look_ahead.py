"""Times the pathways of three cohorts of three: python -m benchmarks.look_ahead"""

import statistics
import timeit
from functools import partial

from dosestep.kinds.toxicity.outlook.look_ahead import look_ahead
from dosestep.offers.look_ahead import Assumptions
from tests.support.toxicity import MODELS, design, paper_rows, patients

STRICT = {"estimate": "mean", "overdose_control": {"toxicity": 0.33, "probability": 0.25}}


def main() -> None:
    for model in MODELS:
        figures = []
        for name, rules in (("default rules", {}), ("posterior mean and overdose control", STRICT)):
            ahead = partial(
                look_ahead, design(model, cohort_size=3, **rules), patients(paper_rows()), Assumptions(cohorts=3)
            )
            pathways = len(ahead().pathways())
            figures.append(f"{name}: {pathways} in {statistics.median(timeit.repeat(ahead, number=1, repeat=3)):.2f} s")
        print(f"{model:8}", "; ".join(figures))


if __name__ == "__main__":
    main()
