"""PKSTEP against PKTOX, CRM, BOIN and 3+3 on random scenarios: python -m benchmarks.compare_designs

Seeds 1 and 2 were seen before PKSTEP's defaults were fixed. The manual reports seed 3, which was not.
"""

import argparse
import json
from functools import partial

import numpy as np

from benchmarks.random_scenarios import FAMILIES, PAPER, PAPER_TRUE, WITH_AN_MTD, draw_case
from dosestep.executors import simulation_workers
from dosestep.kinds.registry import read_design, read_scenario, simulator_of
from dosestep.kinds.toxicity.modelling.choice import nearest_level

OTHERS = ("PKTOX", "CRM", "BOIN", "3+3")
FIGURES = ("correct", "above", "DLTs", "stops", "ends at level 1")


def run_case(family: str, seed: int, trials: int, variants: dict, others: list[str], number: int) -> dict:
    """By design, the means of `FIGURES`."""
    shared, truth = draw_case(family, seed, number)
    pktox = read_design({"model": "pktox", **shared})
    simulator, scenario = simulator_of(pktox), read_scenario(pktox, truth)
    established = {"PKTOX": pktox} | simulator.usual_designs(pktox)
    designs = {name: read_design({"model": "pkstep", **shared, **fields}) for name, fields in variants.items()}
    mtd, found = nearest_level(scenario.true_toxicity(pktox.doses), pktox.target), {}
    for name, design in (designs | {name: established[name] for name in others}).items():
        ended = [simulator.run_trial(design, scenario, seed, number * trials + n) for n in range(trials)]
        chosen = np.array([trial.selected or 0 for trial in ended])
        dlts = [sum(trial.dlts) for trial in ended]
        found[name] = np.mean([chosen == mtd, chosen > mtd, dlts, chosen == 0, chosen == 1], axis=1)
    return found


def report(title: str, cases: list[dict]) -> None:
    """Errors come from the scatter of the scenarios, so they cover the draw of those too."""
    print(f"\n{title} ({len(cases)} scenarios or batches); in brackets, less the first design")
    scale = np.array([100, 100, 1, 100, 100])
    by_design = {name: scale * np.array([case[name] for case in cases]) for name in cases[0]}
    for name, values in by_design.items():
        gaps = values - next(iter(by_design.values()))
        cells = [
            f"{figure} {own.mean():.1f}±{own.std(ddof=1) / len(own) ** 0.5:.1f}"
            + f" ({gap.mean():+.1f}±{gap.std(ddof=1) / len(gap) ** 0.5:.1f})" * bool(gap.any())
            for figure, own, gap in zip(FIGURES, values.T, gaps.T, strict=True)
        ]
        print(f"  {name:8}", "; ".join(cells), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=3)
    parser.add_argument("--scenarios", type=int, default=50, help="of a family; more of the first and the last two")
    parser.add_argument("--trials", type=int, default=8, help="for each scenario")
    parser.add_argument("--variants", type=json.loads, default={"PKSTEP": {}}, help="PKSTEP's fields, by name")
    parser.add_argument("--others", nargs="*", default=OTHERS)
    parser.add_argument("--families", type=int, nargs="*", default=range(len(FAMILIES)))
    options, pooled = parser.parse_args(), []
    with simulation_workers() as (executor, _):
        for family in (FAMILIES[place] for place in options.families):
            run = partial(run_case, family, options.seed, options.trials, options.variants, options.others)
            size = options.scenarios * (5 if family in (PAPER, PAPER_TRUE) else WITH_AN_MTD.get(family, 1))
            cases = list(executor.map(run, range(size), chunksize=2))
            pooled += cases if family in WITH_AN_MTD else []
            report(family, cases)
    if pooled:
        report("All that have an MTD, but for the paper's", pooled)


if __name__ == "__main__":
    # Workers must find these functions by their module's name.
    from benchmarks.compare_designs import main as by_name

    by_name()
