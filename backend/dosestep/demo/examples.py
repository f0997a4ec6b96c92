"""The demo's trials. Every patient is simulated."""

from typing import NamedTuple

from dosestep.database.base import Document


class Example(NamedTuple):
    code: str
    title: str
    design: Document
    patients: dict[str, Document]


def _patients(*rows: tuple[int, float | None, bool | None]) -> dict[str, Document]:
    return {
        f"P{number:02}": {"dose_level": level, "auc": auc, "dlt": dlt}
        for number, (level, auc, dlt) in enumerate(rows, start=1)
    }


EXAMPLES = (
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
