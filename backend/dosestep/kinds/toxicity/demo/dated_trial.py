"""The demo's trial with dates, backfill and a dose that was added midway. Every patient is simulated."""

from datetime import timedelta
from typing import Any

from dosestep.days import today
from dosestep.parts import Example

WINDOW = 28
DESIGN = {
    "model": "pktox",
    "doses": [10, 20, 40, 80, 120, 160],
    "dose_labels": ["-1", "1", "2", "3", "4", "5"],
    "start_level": 2,
    "dose_unit": "mg",
    "auc_unit": "mg*h/L",
    "target": 0.25,
    "anticipated_mtd": 80,
    "anticipated_auc": 8,
    "cohort_size": 3,
    "max_patients": 30,
    "stop_after": 3,
    "dlt_window_days": WINDOW,
    "partial_follow_up": "linear",
    "min_follow_up_days": 21,
}
AMENDED = DESIGN | {"doses": [10, 20, 40, 60, 80, 120, 160], "dose_labels": ["-1", "1", "2", "2a", "3", "4", "5"]}


def _patient(dose: int, auc: float | None, days_ago: int, followed: int = WINDOW, **more: Any) -> dict[str, Any]:
    dosed = today() - timedelta(days_ago)
    last = "dlt_on" if more.get("dlt") else "followed_until"
    days = {"dosed_on": str(dosed), last: str(dosed + timedelta(followed))}
    return {"dose": dose, "auc": auc, "dlt": False if followed == WINDOW else None, **days, **more}


def example() -> Example:
    """Dated back from today, so that some windows are open and one outcome is overdue."""
    patients = {
        "101-01": _patient(20, 1.7, 196),
        "102-01": _patient(20, 2.3, 190),
        "101-02": _patient(20, 1.9, 183),
        "103-01": _patient(40, 3.6, 150),
        "101-03": _patient(40, 4.9, 146),
        "102-02": _patient(40, 3.1, 141, 9, not_evaluable="Withdrew consent"),
        "102-03": _patient(40, 4.2, 127),
        "103-02": _patient(80, 11.8, 94, 12, dlt=True, dlt_description="Grade 4 neutropenia for 8 days"),
        "101-04": _patient(80, 6.9, 90),
        "103-03": _patient(80, 9.7, 83, 19, dlt=True, dlt_description="Grade 3 rise in ALT"),
        "102-04": _patient(40, 3.8, 72, backfill=True),
        "101-05": _patient(60, 5.2, 44),
        "103-04": _patient(60, 6.6, 31, 22),
        "102-05": _patient(60, 5.5, 16, 14),
        "101-06": _patient(40, None, 6, 3, backfill=True),
    }
    amendments = {"101-05": (AMENDED, "After two DLTs at 80 mg, the committee adds 60 mg.")}
    return Example("DEMO-DATES", "DLT windows, backfill and an added dose (simulated)", DESIGN, patients, amendments)
