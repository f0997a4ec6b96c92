"""The demo's inhibition trial: two cohorts of simulated patients, with invented PK."""

from typing import Any

import numpy as np

from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.simulation.trial import InhibitionScenario, virtual_patient
from dosestep.parts import Example

DESIGN: dict[str, Any] = {
    "model": "inhibition",
    "doses": [0.1, 0.25, 0.5, 0.75, 1, 3, 5, 7, 10, 15, 20, 25, 30],
    "dose_unit": "mg/kg",
    "concentration_unit": "mg/L",
    "first_sequence": [3, 10, 30],
    "interval_days": 14,
    "max_patients": 12,
    "pk": {"cl": 0.008, "q": 0.015, "v1": 0.045, "v2": 0.04, "omega": 0.3, "residual": 0.12},
    "priors": {"kout": {"median": 0.3, "log_sd": 1.5}, "ic50": {"median": 100, "log_sd": 1.5}},
}
SEQUENCES = [[3.0, 10.0, 30.0]] * 3 + [[0.75, 3.0, 10.0]] * 3


def simulated_patients() -> dict[str, dict[str, Any]]:
    design, truth = InhibitionDesign.model_validate(DESIGN), InhibitionScenario(kout=0.6, ic50=30)
    random, patients = np.random.default_rng(1), {}
    for number, doses in enumerate(SEQUENCES, start=1):
        patient = virtual_patient(design, truth, doses, random)
        patients[f"P{number:02}"] = {"dlt": False} | {
            name: [{"day": round(v.day, 2), "value": float(f"{v.value:.3g}")} for v in getattr(patient, name)]
            for name in ("doses", "concentrations", "responses")
        }
    return patients


def examples() -> list[Example]:
    return [
        Example("DEMO-INHIBITION", "Dose sequences for a target inhibition (simulated)", DESIGN, simulated_patients())
    ]
