"""Designs and patients for tests of the biologically optimal dose."""

import json

from dosestep.kinds.bod.patient import BodPatient
from dosestep.kinds.registry import read_design
from tests.support.toxicity import EXAMPLES

DESIGN = json.loads((EXAMPLES / "bod.json").read_text())
RESPONSES = {"N": "neutral", "S": "success", "T": "toxicity", "?": None}


def design(pkpd=(), **fields):
    return read_design(DESIGN | {"pkpd": DESIGN["pkpd"] | dict(pkpd)} | fields)


def history(text):
    """`1NN 2ST?`: neutral, success, toxicity and pending, by level."""
    rows = [(int(cohort[0]), RESPONSES[mark]) for cohort in text.split() for mark in cohort[1:]]
    return {f"P{i:02}": BodPatient(dose_level=level, response=r) for i, (level, r) in enumerate(rows, 1)}
