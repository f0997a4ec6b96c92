"""The demo's trial for the biologically optimal dose. Its simulated patients follow each recommendation."""

from typing import Any

from dosestep.kinds.bod.design import BodDesign
from dosestep.kinds.bod.simulation.trial import BodScenario, treat
from dosestep.parts import Example

DESIGN: dict[str, Any] = {
    "model": "bod",
    "doses": [1, 2, 3, 4, 5, 6],
    "dose_unit": "mg",
    "concentration_unit": "mg/L",
    "priors": {"alpha1": [-6, 2], "beta1": [0, 2], "alpha2": [-10, 0], "beta2": [0, 2]},
    "max_toxicity": 0.33,
    "min_efficiency": 0.5,
    "pkpd": {"ka": 0.8, "ke": 0.3, "emax": 1, "ec50": 0.8, "sd_pk": 0.1, "sd_pd": 0.05, "last_sample_hour": 12},
    "max_patients": 30,
}
TRUTH = BodScenario(
    p_success=[0.2, 0.45, 0.68, 0.68, 0.52, 0.3],
    p_tox=[0.02, 0.04, 0.1, 0.22, 0.44, 0.68],
    pkpd={"ka": 1.0, "ke": 0.25, "emax": 1.1, "ec50": 0.9},
)
ENROLLED, SEED = 12, 1


def simulated_patients() -> dict[str, dict[str, Any]]:
    design = BodDesign.model_validate(DESIGN | {"max_patients": ENROLLED})
    patients = [patient.model_dump() for patient in treat(design, TRUTH, SEED, 1, ENROLLED)[1]]
    for patient in patients:
        patient["measurements"] = [{name: round(v, 3) for name, v in m.items()} for m in patient["measurements"]]
    patients[-1]["measurements"] = []  # Still at the laboratory.
    return {f"P{number:02}": patient for number, patient in enumerate(patients, 1)}


def examples() -> list[Example]:
    return [Example("DEMO-BOD", "The biologically optimal dose (simulated)", DESIGN, simulated_patients())]
