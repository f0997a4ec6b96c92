"""Dates that cannot be right. Until they are corrected or accepted, they raise no dose."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any

from dosestep.dosing.contract.enrolling import Entered
from dosestep.dosing.wording import count
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.patient import Doubt, DoubtedPatient, Patients, ToxicityPatient

VISIT_WINDOW_DAYS = 3  # A last visit may come this much before the window's end.
PLANNED_DAYS = 31  # A patient may be entered this long before their first dose.
A_YEAR = 365
HALF_A_YEAR = 180  # A date that is out by more than this probably has the wrong year.


def _ahead(patient: ToxicityPatient, entered: Entered) -> Doubt | None:
    latest = entered.day + timedelta(0 if entered.is_cut_off else 1)  # A site may be a day ahead of the server.
    after = f"after {'the cut-off' if entered.is_cut_off else 'the day of entry'}, {entered.day}"
    seen = patient.dlt is not None or patient.followed_until
    if patient.dosed_on and patient.dosed_on > latest + timedelta(0 if seen else PLANNED_DAYS):
        return Doubt(f"dosed on {patient.dosed_on}, {after}", of_the_dose=True)
    for what, day in (("followed until", patient.followed_until), ("a DLT on", patient.dlt_on)):
        if day and day > latest:
            return Doubt(f"{what} {day}, {after}")
    return None


def _out_of_turn(design: ToxicityDesign, patients: Patients, entered: Mapping[str, Entered]) -> dict[str, Doubt]:
    """Dosed before anyone had a lower level, or long before the two below, with no DLT to explain a step down."""
    dated = {subject: (p.dose_level, p.dosed_on) for subject, p in patients.items() if p.dosed_on and not p.backfill}
    opened: dict[int, date] = {}
    for level, day in dated.values():
        opened[level] = min(day, opened.get(level, day))
    for patient in patients.values():
        if not patient.dosed_on and not patient.backfill:  # They may have come first, however early.
            opened[patient.dose_level] = date.min
    dlts = [dated[subject] for subject in dated if patients[subject].dlt]
    found = {}
    for subject, (level, day) in dated.items():
        below = sorted((other for other in opened if design.start_level <= other < level), reverse=True)
        if not below or any(at >= level and when < opened[below[0]] for at, when in dlts):
            continue
        if subject in entered and entered[subject].day <= opened[below[0]]:
            continue  # They were on record by then, so the order is no slip in their own date.
        long_before = (opened[below[0]] - day).days > HALF_A_YEAR
        if all(day < opened[other] for other in (below[:2] if long_before else below)):
            text = f"dosed on {day}, before the first patient at level {design.level_name(below[0])}"
            found[subject] = Doubt(text, of_the_dose=True)
    return found


def _overlong(design: ToxicityDesign, patient: ToxicityPatient) -> Doubt | None:
    days, window = patient.days_followed or 0, design.dlt_window_days
    if patient.pending and window and days > window + HALF_A_YEAR:
        return Doubt(f"dosed on {patient.dosed_on}, and still without an outcome {days} days later", of_the_dose=True)
    return None


def _last_year(design: ToxicityDesign, patient: ToxicityPatient, entered: Entered, patients: Patients) -> Doubt | None:
    """Catches last year typed for this one: the window would still be open, and the others came much later."""
    if patient.dlt is not False or not (day := patient.dosed_on):
        return None
    if not 0 <= (entered.day - day).days - A_YEAR <= (design.dlt_window_days or -1):
        return None
    if patient.followed_until and (patient.followed_until - day).days <= (design.dlt_window_days or 0) + HALF_A_YEAR:
        return None  # The follow-up is dated in that year too.
    others = [p.dosed_on for p in patients.values() if p.dose_level == patient.dose_level and p is not patient]
    if others and all(other and (other - day).days > HALF_A_YEAR for other in others):
        return Doubt(f"dosed on {day}, a year ago and long before the others at that level", of_the_dose=True)
    return None


def _too_early(design: ToxicityDesign, patient: ToxicityPatient, entered: Entered) -> Doubt | None:
    if patient.dlt is not False or not patient.dosed_on or not (window := design.dlt_window_days):
        return None
    days = max(((patient.followed_until or entered.day) - patient.dosed_on).days, 0)
    if days >= window - VISIT_WINDOW_DAYS:
        return None
    return Doubt(f"no DLT after only {count(days, 'day')} of {window}, from {patient.dosed_on}", too_early=True)


def believed(design: ToxicityDesign, patients: Patients, entered: Mapping[str, Entered]) -> dict[str, ToxicityPatient]:
    """The patients, with those whose dates are in doubt made pending. A DLT always counts."""
    found, out_of_turn = dict(patients), _out_of_turn(design, patients, entered)
    for subject, entry in entered.items():
        patient = patients[subject]
        wrong = _ahead(patient, entry) or out_of_turn.get(subject) or _overlong(design, patient)
        wrong = wrong or _last_year(design, patient, entry, patients)
        if doubt := wrong or _too_early(design, patient, entry):
            held: dict[str, Any] = {"dlt": patient.dlt or None}
            held |= {"followed_until": None, "dlt_on": None} if wrong else {}
            values = dict(patient) | ({} if entry.accepted else held)
            found[subject] = DoubtedPatient.model_construct(**values, doubted=doubt._replace(accepted=entry.accepted))
    return found


def open_doubts(patients: Patients) -> dict[str, str]:
    return {subject: doubt.text for subject, p in patients.items() if (doubt := p.doubt) and not doubt.accepted}


def about_doubtful_dates(patients: Patients) -> Iterator[str]:
    if doubts := open_doubts(patients):
        alike: dict[str, list[str]] = {}
        for subject, text in doubts.items():
            alike.setdefault(text, []).append(subject)
        named = "; ".join(f"{', '.join(subjects)} ({text})" for text, subjects in alike.items())
        yield (
            f"Check the dates of {named}. Until they are corrected, or a signed decision accepts them, "
            "such a patient counts as pending unless they had a DLT."
        )
