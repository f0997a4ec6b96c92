"""Designs and patients for tests of the toxicity models."""

import csv
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from dosestep.kinds.registry import DESIGNS, kind_of, read_design
from dosestep.kinds.toxicity.patient import ToxicityPatient

EXAMPLES = Path(__file__).parents[2] / "examples"
DOSES = [12.59972, 34.65492, 44.69007, 60.80685, 83.68946, 100.37111]
MODELS = [name for name, design in DESIGNS.items() if design.kind == "toxicity" and design.needs_sampler]
TABLES = [name for name, design in DESIGNS.items() if not design.needs_sampler]
NEEDED = {"auc_limit": 15.09, "skeleton": [0.01, 0.05, 0.1, 0.2, 0.35, 0.45]}
MODEL_ALONE = {"start_up": False, "observed_stop": None, "hold_above_target": False}


def design(model="pktox", **fields):
    needed = {name: value for name, value in NEEDED.items() if name in DESIGNS[model].model_fields}
    return read_design({"model": model, "doses": DOSES, "target": 0.2, **needed, **fields})


def patients(rows):
    """From (level, AUC, DLT) rows."""
    return {
        f"P{number:02}": ToxicityPatient(dose_level=level, auc=auc, dlt=dlt)
        for number, (level, auc, dlt) in enumerate(rows, 1)
    }


def history(text):
    """`1NN 2NT?`: no DLT, toxicity and pending, by level. AUCs scatter about a tenth of the dose."""
    outcomes = [(int(c[0]), {"N": False, "T": True, "?": None}[mark]) for c in text.split() for mark in c[1:]]
    scatter = (1.0, 0.7, 1.35, 0.85, 1.2)
    return patients(
        (level, DOSES[min(level, 6) - 1] / 10 * scatter[i % 5], dlt) for i, (level, dlt) in enumerate(outcomes)
    )


def on(day):
    """Day 0 is 5 January 2026."""
    return None if day is None else str(date(2026, 1, 5) + timedelta(day))


def dated(rows):
    """From (level, day of the dose, outcome, days followed or until the DLT) rows, and any further values."""
    found = {}
    for number, (level, dosed, dlt, days, *more) in enumerate(rows, 1):
        last = {"dlt_on" if dlt else "followed_until": on(None if days is None else dosed + days)}
        auc = DOSES[level - 1] / 10 * (1.0, 0.7, 1.35, 0.85, 1.2)[number % 5]
        values = {"dose_level": level, "auc": auc, "dlt": dlt, "dosed_on": on(dosed), **last}
        found[f"P{number:02}"] = ToxicityPatient(**values | dict(*more))
    return found


def paper_rows():
    with (EXAMPLES / "dfpk-patients.csv").open() as file:
        return [(int(r["dose_level"]), float(r["auc"]), r["dlt"] == "1") for r in csv.DictReader(file)]


def recommend(trial, treated, engine="exact", **options):
    return kind_of(trial).recommend(trial, treated, engine=engine, **options)


def warned(result, text):
    return any(text in warning for warning in result.warnings)


def within(tolerance, name, found, published):
    """With -s, shows the gap that the manual's validation page states."""
    gap = np.abs(np.subtract(found, published)).max()
    print(f"\n{name}: largest gap {gap:.4f}, tolerance {tolerance}")
    return gap <= tolerance
