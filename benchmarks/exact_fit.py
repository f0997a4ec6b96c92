"""Times a whole recommendation by the exact engine: python -m benchmarks.exact_fit"""

import statistics
import timeit
from functools import partial
from itertools import islice

from benchmarks.live_entry import simulated_patients
from tests.support.toxicity import MODELS, design, paper_rows, patients, recommend


def main() -> None:
    large = patients(tuple(values.values()) for values in islice(simulated_patients(seed=1), 300))
    for model in MODELS:
        medians = []
        for treated in (patients(paper_rows()), large):
            fit = partial(recommend, design(model), treated)
            fit()
            seconds = statistics.median(timeit.repeat(fit, number=1, repeat=21))
            medians.append(f"{len(treated)} patients {1000 * seconds:.0f} ms")
        print(f"{model:8}", ", ".join(medians))


if __name__ == "__main__":
    main()
