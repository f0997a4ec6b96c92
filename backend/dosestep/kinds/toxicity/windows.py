"""Where each patient stands in their DLT window."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date, timedelta
from typing import Any

from pydantic import BaseModel, Field

from dosestep.dosing.wording import count, listed
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.doubtful_dates import HALF_A_YEAR, VISIT_WINDOW_DAYS, open_doubts
from dosestep.kinds.toxicity.patient import ToxicityPatient

Patients = Mapping[str, ToxicityPatient]


class Window(BaseModel):
    """Of a patient whose outcome is pending."""

    subject: str
    dose_level: int
    dosed_on: date | None
    followed_until: date | None
    days_followed: int | None
    ends_on: date | None = Field(description="Null without a dosing date, or without a window in the design.")
    days_left: int | None = Field(description="From the day asked about. Below 0, the outcome is overdue.")
    doubt: str | None = Field(description="Why the record is not believed, if so.")
    needs_correcting: bool = Field(description="A date is wrong, so no visit can be recorded until it is corrected.")


def window_end(design: ToxicityDesign, patient: ToxicityPatient) -> date | None:
    days = design.dlt_window_days
    return patient.dosed_on + timedelta(days) if patient.dosed_on and days else None


def open_windows(design: ToxicityDesign, patients: Patients, day: date) -> list[Window]:
    """The first to end comes first."""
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


def about_the_dates(design: ToxicityDesign, data: TrialData, patients: Patients) -> Iterator[str]:
    def those(chosen: Callable[[ToxicityPatient], object]) -> list[str]:
        return [subject for subject, patient in patients.items() if chosen(patient)]

    if accepted := those(lambda p: p.doubt and p.doubt.accepted):
        yield f"Counted as entered, though their dates are doubtful: {listed(accepted)}."
    undated = those(lambda p: p.dlt is not None and not p.backfill and not p.dosed_on)
    if undated and those(lambda p: p.dosed_on):
        yield f"With no dosing date for {listed(undated)}, patients are taken in the order of enrolment."
    if (window := design.dlt_window_days) is None:
        return
    days = count(window, "day")
    if late := those(lambda p: (p.onset or 0) > window):
        named = [f"{subject} (after {patients[subject].onset} days)" for subject in late]
        yield f"A DLT came after the window of {days}, and counts all the same: {listed(named)}."
    if early := those(lambda p: p.dlt is False and not p.doubt and (p.days_followed or window) < window):
        yield f"Counted as free of DLT, though followed for less than the window of {days}: {listed(early)}."
    if through := those(lambda p: p.pending and (p.days_followed or 0) >= window):
        yield f"Followed through the window of {days}, but with no outcome recorded: {listed(through)}."
    if data.weight is None or not design.uses_dlts:
        return
    if unknown := those(lambda p: p.pending and p.days_followed is None):
        yield f"With no dates of dosing and follow-up, these say nothing of toxicity yet: {listed(unknown)}."
    if design.partial_follow_up == "adaptive" and (timeless := those(lambda p: p.dlt and p.onset is None)):
        yield f"The adaptive weights leave out DLTs with no dates of dosing and onset: {listed(timeless)}."
