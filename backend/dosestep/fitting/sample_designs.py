"""A design for each model, so that a worker can compile it before any trial uses it."""

from functools import cache

from dosestep.database.base import Document
from dosestep.dosing.registry import DESIGNS

# A value for every field that some model requires. Compiled models take their numbers as data.
VALUES: Document = {
    "doses": [12.6, 34.7, 44.7, 60.8, 83.7, 100.4],
    "target": 0.2,
    "auc_limit": 10.96,
    "skeleton": [0.01, 0.05, 0.1, 0.2, 0.35, 0.45],
}


@cache
def sample_designs() -> list[Document]:
    return [
        {"model": model} | {field: value for field, value in VALUES.items() if field in design.model_fields}
        for model, design in DESIGNS.items()
    ]
