"""PKRANK against PKSTEP and the published designs, in simulated trials: python -m benchmarks.compare_designs

Seeds 1 to 3 were seen before PKRANK's defaults were fixed. The manual reports seed 2718, which was not.
"""

import argparse
import json
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.random_scenarios import FAMILIES, PAPER_TRUE, WITH_AN_MTD, Case, draw_case
from dosestep.executors import simulation_workers
from dosestep.kinds.registry import read_design, read_scenario, simulator_of
from dosestep.kinds.toxicity.modelling.choice import nearest_level

# The second shows what the AUC adds.
VARIANTS = {"PKRANK": {}, "no AUC": {"priors": {"exposure_matters": 1e-12}}}
OTHERS = ("PKSTEP", "CRM", "BOIN")
FIGURES = ("correct", "above", "DLTs", "stops", "ends at level 1")
# Made-up curves that are steep, flat or at an end of the ladder, and ladders that are long or wide.
HARD = json.loads(Path(__file__).with_name("hard_scenarios.json").read_text())
HARD_COHORTS = (1, 3)
STOP_AFTER = 3  # As the form proposes.


def run_case(case: Case, options: argparse.Namespace, numbers: range) -> dict:
    """By design, the means of `FIGURES` over the trials with these numbers."""
    shared = case.shared | {"stop_after": STOP_AFTER}
    pktox = read_design({"model": "pktox", **shared})
    simulator, scenario = simulator_of(pktox), read_scenario(pktox, case.scenario)
    others = {"PKTOX": pktox, "PKSTEP": read_design({"model": "pkstep", **shared})} | simulator.usual_designs(pktox)
    designs = {name: read_design({"model": "pkrank", **shared, **fields}) for name, fields in options.variants.items()}
    mtd, found = nearest_level(scenario.true_toxicity(pktox.doses), pktox.target), {}
    for name, design in (designs | {name: others[name] for name in options.others}).items():
        ended = [simulator.run_trial(design, scenario, options.seed, number) for number in numbers]
        chosen = np.array([trial.selected or 0 for trial in ended])
        dlts = [sum(trial.dlts) for trial in ended]
        found[name] = np.mean([chosen == mtd, chosen > mtd, dlts, chosen == 0, chosen == 1], axis=1)
    return found


def run_random(family: str, options: argparse.Namespace, number: int) -> dict:
    numbers = range(number * options.trials, (number + 1) * options.trials)
    return run_case(draw_case(family, options.seed, number), options, numbers)


def run_hard(options: argparse.Namespace, batch: int) -> list[dict]:
    """Each hard scenario, with each size of cohort, on patients of its own."""
    found = []
    for place, hard in enumerate(HARD):
        first = (batch * len(HARD) + place) * options.trials
        by_cohort = [
            run_case(
                Case(hard["design"] | {"cohort_size": size}, hard["scenario"]),
                options,
                range(first + turn, first + options.trials, len(HARD_COHORTS)),
            )
            for turn, size in enumerate(HARD_COHORTS)
        ]
        found.append(averaged(by_cohort))
    return found


def averaged(cases: list[dict]) -> dict:
    return {name: np.mean([case[name] for case in cases], axis=0) for name in cases[0]}


def _mean(groups: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """With its error. The groups' sizes are fixed, so only the scatter within each counts."""
    variance = sum(len(group) * group.var(axis=0, ddof=1) for group in groups)
    return np.concatenate(groups).mean(axis=0), variance**0.5 / sum(map(len, groups))


def report(title: str, *groups: list[dict]) -> None:
    """Errors come from the scatter of the cases, so for random scenarios they cover the draw of those too."""
    print(f"\n{title} ({sum(map(len, groups))} scenarios or batches); in brackets, less the first design")
    scale, names = np.array([100, 100, 1, 100, 100]), list(groups[0][0])
    for name in names:
        own = _mean([scale * [case[name] for case in cases] for cases in groups])
        gaps = _mean([scale * [case[name] - case[names[0]] for case in cases] for cases in groups])
        cells = [
            f"{figure} {mean:.1f}±{error:.1f}" + f" ({gap:+.1f}±{gap_error:.1f})" * bool(gap or gap_error)
            for figure, mean, error, gap, gap_error in zip(FIGURES, *own, *gaps, strict=True)
        ]
        print(f"  {name:8}", "; ".join(cells), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2718)
    parser.add_argument("--scenarios", type=int, default=50, help="of a family; more of the first")
    parser.add_argument("--batches", type=int, default=16, help="of all the hard scenarios")
    parser.add_argument("--trials", type=int, default=8, help="for each scenario; an even number")
    parser.add_argument("--variants", type=json.loads, default=VARIANTS, help="PKRANK's fields, by name")
    parser.add_argument("--others", nargs="*", default=OTHERS, choices=(*OTHERS, "PKTOX", "3+3"))
    parser.add_argument("--families", type=int, nargs="*", default=range(FAMILIES.index(PAPER_TRUE)))
    parser.add_argument("--workers", type=int)
    options, pooled = parser.parse_args(), []
    with simulation_workers(options.workers) as (executor, _):
        for family in (FAMILIES[place] for place in options.families):
            size = options.scenarios * WITH_AN_MTD.get(family, 1)
            cases = list(executor.map(partial(run_random, family, options), range(size), chunksize=2))
            pooled += [cases] * (family in WITH_AN_MTD)
            report(family, cases)
        if pooled:
            report("All that have an MTD, but for the paper's", *pooled)
        batches = list(executor.map(partial(run_hard, options), range(options.batches)))
    if batches:
        for family in dict.fromkeys(hard["family"] for hard in HARD):
            places = [place for place, hard in enumerate(HARD) if hard["family"] == family]
            report(f"Hard: {family}", [averaged([batch[place] for place in places]) for batch in batches])
        report("All the hard scenarios", [averaged(batch) for batch in batches])


if __name__ == "__main__":
    # Workers must find these functions by their module's name.
    from benchmarks.compare_designs import main as by_name

    by_name()
