"""Simulated trials to draw, fitted by the exact engine."""

import math
import random
from datetime import UTC, datetime, timedelta

from dosestep.kinds.registry import DESIGNS, kind_of, read_design
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.plots.view import PastRecommendation, TrialView

DOSES = [12.6, 34.65, 44.69, 60.8, 83.69, 100.37]


def design_of(model="pktox", doses=DOSES, **values):
    fields = DESIGNS[model].model_fields
    if "auc_limit" in fields:
        values.setdefault("auc_limit", 10.96)
    if "skeleton" in fields:
        values.setdefault("skeleton", [0.02 + 0.4 * index / len(doses) for index in range(len(doses))])
    defaults = {"model": model, "doses": doses, "target": 0.2, "dose_unit": "mg", "auc_unit": "mg·h/L"}
    return read_design(defaults | values)


def simulated_patients(doses=DOSES, count=18):
    """Climbs through the levels. The last three are not evaluable, without an AUC, and pending."""
    chance = random.Random(count)
    patients = {}
    for index in range(count):
        level = 1 + index * len(doses) // count
        auc = doses[level - 1] / 10 * math.exp(chance.gauss(0, 0.4))
        values = {"dose_level": level, "auc": auc, "dlt": auc * math.exp(chance.gauss(0, 0.3)) > 10}
        values |= {3: {"dlt": None, "not_evaluable": "Moved away"}, 2: {"auc": None}, 1: {"dlt": None}}.get(
            count - index, {}
        )
        patients[f"P{index + 1:03}"] = ToxicityPatient(**values)
    return patients


def past(revision, level, action="dose", status="ready"):
    at = datetime(2025, 3, 1, tzinfo=UTC) + timedelta(days=revision)
    return PastRecommendation(revision, at, status, action, level, None, revision - 1)


def view_of(design, patients):
    result = kind_of(design).recommend(design, patients, engine="exact")
    history = [past(revision, patient.dose_level) for revision, patient in enumerate(patients.values(), 1)]
    return TrialView(design, patients, result, history)
