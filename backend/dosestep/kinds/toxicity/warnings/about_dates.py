"""Dates that are odd, but are believed."""

from collections.abc import Callable, Iterator

from dosestep.dosing.wording import count, listed
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.patient import Patients, ToxicityPatient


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
