"""A design for each model, so that a worker can compile it before any trial uses it."""

from functools import cache

from dosestep.database.base import Document
from dosestep.dosing.registry import DESIGNS

DOSES = [12.6, 34.7, 44.7, 60.8, 83.7, 100.4]
# For each kind, a value for every field that some model requires. Compiled models take their numbers as data.
VALUES: dict[str, Document] = {
    "toxicity": {"target": 0.2, "auc_limit": 10.96, "skeleton": [0.01, 0.05, 0.1, 0.2, 0.35, 0.45]},
    "bod": {
        "max_toxicity": 0.33,
        "priors": {"alpha1": [-6, 2], "beta1": [0, 0.1], "alpha2": [-10, 0], "beta2": [0, 0.1]},
        "pkpd": {"ka": 0.8, "ke": 0.3, "emax": 1, "ec50": 4, "sd_pk": 0.1, "sd_pd": 0.05, "last_sample_hour": 12},
    },
    "inhibition": {
        "first_sequence": DOSES[:3],
        "interval_days": 14,
        "pk": {"cl": 0.008, "q": 0.015, "v1": 0.045, "v2": 0.04, "omega": 0.3, "residual": 0.12},
        "priors": {"kout": {"median": 0.3, "log_sd": 1.5}, "ic50": {"median": 300, "log_sd": 1.5}},
    },
}


@cache
def sample_designs() -> list[Document]:
    return [
        {"model": model, "doses": DOSES}
        | {field: value for field, value in VALUES[design.kind].items() if field in design.model_fields}
        for model, design in DESIGNS.items()
    ]
