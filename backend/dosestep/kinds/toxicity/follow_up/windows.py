"""Where each patient stands in their DLT window."""

from datetime import date, timedelta
from typing import Any

from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.follow_up.doubtful_dates import HALF_A_YEAR, VISIT_WINDOW_DAYS, open_doubts
from dosestep.kinds.toxicity.patient import Patients, ToxicityPatient
from dosestep.offers.follow_up import Window


def window_end(design: ToxicityDesign, patient: ToxicityPatient) -> date | None:
    days = design.dlt_window_days
    return patient.dosed_on + timedelta(days) if patient.dosed_on and days else None


def open_windows(design: ToxicityDesign, patients: Patients, day: date) -> list[Window]:
    """The pending patients' windows, in the order in which they end."""
    doubts = open_doubts(patients)
    windows = [
        Window(
            subject=subject,
            ends_on=(end := window_end(design, patient)),
            days_left=(end - day).days if end else None,
            days_followed=patient.days_followed,
            doubt=doubts.get(subject),
            needs_correcting=subject in doubts and not (patient.doubt and patient.doubt.too_early),
            **patient.model_dump(include={"dose_level", "dosed_on", "followed_until"}),
        )
        for subject, patient in patients.items()
        if patient.pending
    ]
    return sorted(windows, key=lambda window: window.ends_on or date.max)


def seen_free_of_dlt(design: ToxicityDesign, patient: ToxicityPatient, day: date) -> dict[str, Any]:
    """The values to record. Whoever has got through the window by that day has an outcome.

    A window that ended half a year ago more likely has a mistyped year, so that outcome is left to a person.
    """
    end = window_end(design, patient)
    outcome = {"dlt": False} if end and 0 <= (day - end).days <= HALF_A_YEAR else {}
    return {"followed_until": max(day, patient.followed_until or day).isoformat()} | outcome


def as_on(design: ToxicityDesign, patient: ToxicityPatient, day: date) -> ToxicityPatient | None:
    """An undated "no DLT" is taken to have been known. An undated DLT could have come before that day or after."""
    end = window_end(design, patient)
    if patient.dlt and not patient.dlt_on:
        return patient if end and end <= day else None
    seen = patient.dlt_on or patient.followed_until
    if patient.dlt is False and end:
        seen = min(seen or end, end - timedelta(VISIT_WINDOW_DAYS))
    if not seen or seen <= day:
        return patient
    return patient.model_copy(update={"dlt": None, "dlt_on": None, "not_evaluable": None, "followed_until": day})
