"""The demo's toxicity trials. Every patient is simulated."""

import math
import random
from typing import Any

from dosestep.kinds.toxicity.demo import dated_trial
from dosestep.parts import Example


def _patients(*rows: tuple[int, float | None, bool | None]) -> dict[str, dict[str, Any]]:
    return {
        f"P{number:02}": {"dose_level": level, "auc": auc, "dlt": dlt}
        for number, (level, auc, dlt) in enumerate(rows, start=1)
    }


def _sampled(doses: list[float], *cohort: tuple[int, bool | None]) -> dict[str, dict[str, Any]]:
    """One compartment with first-order absorption, in ng/mL, with scatter between patients and in the assay."""
    chance, patients = random.Random(4), {}
    for number, (level, dlt) in enumerate(cohort, start=1):
        ka, clearance, volume = (typical * chance.lognormvariate(0, 0.25) for typical in (1.2, 14, 90))
        clearance *= 0.6 if dlt else 1
        rate, samples = clearance / volume, []
        for time in (0, 0.5, 1, 2, 4, 6, 8, 12, 24):
            shape = ka / (ka - rate) * (math.exp(-rate * time) - math.exp(-ka * time))
            value = 1000 * doses[level - 1] / volume * shape * chance.lognormvariate(0, 0.1)
            samples.append({"time": time, "concentration": float(f"{value:.3g}") if value >= LIMIT else "BLQ"})
        patients[f"P{number:02}"] = {"dose_level": level, "dlt": dlt, "samples": samples}
    return patients


LIMIT = 10  # Of quantitation, in ng/mL.
SAMPLED_DOSES: list[float] = [10, 20, 40, 60, 80, 110]


def examples() -> tuple[Example, ...]:
    return (
        # First, so that PKTOX, which the paper's trial uses too, is the first model compiled.
        Example(
            "DEMO-SAMPLES",
            "AUCs computed from concentrations (simulated)",
            {
                "model": "pktox",
                "doses": SAMPLED_DOSES,
                "dose_unit": "mg",
                "auc_unit": "ng*h/mL",
                "auc_method": "log-down",
                "auc_extent": "infinity",
                "target": 0.25,
                "anticipated_mtd": 60,
                "anticipated_auc": 4300,
                "cohort_size": 3,
            },
            _sampled(
                SAMPLED_DOSES,
                *[(level, False) for level in (1, 2, 3) for _ in range(3)],
                (4, False),
                (4, True),
                (4, False),
            ),
        ),
        Example(
            "DEMO-BLRM",
            "BLRM with overdose control (simulated)",
            {
                "model": "blrm",
                "doses": [5, 10, 20, 35, 50, 70],
                "dose_unit": "mg",
                "auc_unit": "mg*h/L",
                "target": 0.25,
                "reference_dose": 50,
                "target_interval": [0.16, 0.33],
                "estimate": "mean",
                "overdose_control": {"toxicity": 0.33, "probability": 0.25},
                "max_step_ratio": 2,
                "cohort_size": 3,
                "max_patients": 30,
            },
            _patients(
                *((1, 0.46, False), (1, 0.61, False), (1, 0.39, False)),
                *((2, 1.2, False), (2, 0.84, False), (2, 1.1, False)),
                *((3, 1.7, False), (3, 2.6, False), (3, 2.1, False)),
                *((4, 3.1, False), (4, 5.4, True), (4, 3.6, False)),
            ),
        ),
        Example(
            "DEMO-STOPPED",
            "Stopped for toxicity at the first level (simulated)",
            {"model": "dtox", "doses": [10, 20, 35, 50, 70], "dose_unit": "mg", "target": 0.2, "cohort_size": 3},
            _patients((1, None, True), (1, None, True), (1, None, True)),
        ),
        Example(
            "DEMO-COHORTS",
            "Cohorts of three, with results still awaited (simulated)",
            {
                "model": "pklogit",
                "doses": [50, 100, 200, 300, 400, 550],
                "dose_unit": "mg",
                "auc_unit": "ng*h/mL",
                "target": 0.25,
                "anticipated_mtd": 300,
                "anticipated_auc": 2400,
                "cohort_size": 3,
                "max_patients": 30,
            },
            _patients(
                *((1, 352, False), (1, 471, False), (1, 298, False)),
                *((2, 905, False), (2, 640, False), (2, 1120, False)),
                *((3, 1380, False), (3, 2710, True), (3, 1490, False)),
                *((3, 1755, False), (3, None, False), (3, None, None)),
            ),
        ),
        dated_trial.example(),
        Example(
            "DEMO-DFPK",
            "The 15 simulated patients of the dfpk paper (Toumazi et al. 2018)",
            {
                "model": "pktox",
                "doses": [12.59972, 34.65492, 44.69007, 60.80685, 83.68946, 100.37111],
                "dose_unit": "mg",
                "auc_unit": "mg*h/L",
                "target": 0.2,
            },
            _patients(
                *((1, 1.208339, False), (2, 5.50604, False), (3, 6.879835, False)),
                *((4, 3.307928, False), (5, 3.64243, False), (6, 10.271291, True)),
                *((4, 3.885522, False), (4, 3.086622, False), (4, 2.537158, False)),
                *((5, 5.525917, False), (5, 8.522176, True), (4, 4.642741, False)),
                *((4, 11.048531, False), (5, 10.246976, False), (5, 5.226807, False)),
            ),
        ),
    )
