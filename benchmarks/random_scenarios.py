"""Seeded random trials and truths, in families. Every design gets the same doses, target and guesses."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from tests.support.toxicity import DOSES

PATIENTS = 30
PROPORTIONAL = "Exposure in proportion to dose"
UNRELATED = "Toxicity unrelated to a patient's AUC"
SATURATING = "Exposure saturates"
SUPRA = "Exposure rises faster than dose"
WRONG_GUESS = "The guess is ten times off"
MISSING = "Half of the AUCs are missing"
LATE = "AUCs come 90 days late"
ALL_TOXIC = "Every dose is too toxic"
PAPER = "The scenario of Toumazi et al., with AUCs from noisy samples"
PAPER_TRUE = "The scenario of Toumazi et al., with true AUCs"
# With the share of the scenarios that each gets.
WITH_AN_MTD = {PROPORTIONAL: 4, UNRELATED: 1, SATURATING: 1, SUPRA: 1, WRONG_GUESS: 1, MISSING: 1, LATE: 1}
FAMILIES = [*WITH_AN_MTD, ALL_TOXIC, PAPER, PAPER_TRUE]


class Case(NamedTuple):
    shared: dict[str, Any]
    """The fields that all designs have."""
    scenario: dict[str, Any]


def draw_case(family: str, seed: int, number: int) -> Case:
    if family in (PAPER, PAPER_TRUE):
        truth = {"toxic_auc": 10.96, "auc_method": "true" if family == PAPER_TRUE else None}
        return Case({"doses": DOSES, "target": 0.2, "max_patients": PATIENTS}, truth)
    random = np.random.default_rng([seed, FAMILIES.index(family), number])
    levels, target = int(random.integers(4, 9)), float(random.choice([0.2, 0.25, 0.3, 0.33]))
    steps = np.linspace(random.uniform(1.4, 2.2), random.uniform(1.25, 1.8), levels - 1)
    doses = 10 ** random.uniform(-1, 2) * np.cumprod([1, *steps])
    scenario = {"omega_iiv": random.uniform(0.3, 0.8), "omega_alpha": random.uniform(0, 0.8)}
    spread, exposure = math.hypot(*scenario.values()), doses
    if family == SATURATING:
        scenario["half_absorbed_at"] = half = doses[levels // 2] * random.uniform(0.5, 2)
        exposure = doses / (1 + doses / half)
    if family == SUPRA:
        scenario["dose_power"] = random.uniform(1.3, 1.8)
        exposure = doses ** scenario["dose_power"]
    log_exposure = np.log(exposure)
    at_target = np.interp(random.integers(levels) + random.uniform(-0.3, 0.3), np.arange(levels), log_exposure)
    if family == ALL_TOXIC:
        at_target = log_exposure[0] - spread * (ndtri(target + random.uniform(0.15, 0.35)) - ndtri(target))
    scenario["p_tox"] = ndtr((log_exposure - at_target) / spread + ndtri(target)).tolist()
    if family == UNRELATED:
        scenario |= {"omega_iiv": 0.3, "omega_alpha": 3}
    if family == MISSING:
        scenario["missing_aucs"] = 0.5
    off = float(random.choice([0.1, 10])) if family == WRONG_GUESS else 1.0
    shared = {"doses": doses.tolist(), "target": target, "max_patients": PATIENTS}
    shared |= {"cohort_size": int(random.choice([1, 2, 3])), "anticipated_mtd": off * doses[levels // 2]}
    shared["anticipated_auc"] = off * exposure[levels // 2] / 10  # The scenario's clearance.
    if family == LATE:
        scenario["calendar"] = {"patients_per_month": 3, "lab_days": 90}
        shared |= {"dlt_window_days": 28, "wait_for_cohort": True, "cohort_size": 3}
    return Case(shared, scenario)
