"""Derives each patient's outcome from their events, their leaving and the cut-off, and says how.

Having no flagged event is "no DLT" only once the window has passed on study.
"""

import re
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, Literal

from dosestep.days import today
from dosestep.dosing.wording import listed
from dosestep.files.contract import Documents
from dosestep.files.findings import Findings
from dosestep.files.patients import cut_off
from dosestep.files.patients.events import name_event, why_late
from dosestep.files.reading import Outcome, Question
from dosestep.files.sheet.facts import Event, Facts, Leaving

NO_EVENT, PENDING, FREE = "events_without_dlt", "pending", "no DLT"
EVALUABLE, NOT_EVALUABLE = "evaluable", "not evaluable"
# Marks a reason that a corrected export may take back, unlike one that a person gave.
DERIVED = "From the files: "
SEVERE, FATAL = 3, 5
_TOXICITY = re.compile(r"adverse|\bs?aes?\b|toxic|\bdlt\b|death|died|intoler")
_DOSE_LIMITING = re.compile(r"\bdlt\b|dose.limiting")

Derived = tuple[Outcome, dict[str, Any]]


@dataclass
class Patient:
    subject: str
    values: dict[str, Any]
    window: int | None
    events: list[Event] = field(default_factory=list)

    def day(self, name: str) -> date | None:
        return date.fromisoformat(self.values[name]) if self.values.get(name) else None

    @property
    def end(self) -> date | None:
        dosed = self.day("dosed_on")
        return dosed + timedelta(self.window) if dosed and self.window else None

    def is_in_time(self, event: Event) -> bool:
        dosed = self.day("dosed_on")
        late = why_late(event.began, dosed, self.window, self.day("dose_raised_on"))
        return not late and event.began.last >= (dosed or date.min)

    def has(self, outcome: Literal["DLT", "no DLT", "pending", "not evaluable"], how: str, **values: Any) -> Derived:
        if outcome == NOT_EVALUABLE and not self.values.get("not_evaluable"):
            values |= {"dlt": None, "not_evaluable": (DERIVED + how)[:2000]}
        return Outcome(subject=self.subject, outcome=outcome, how=how), values | (
            {"dlt": False} if outcome == FREE else {}
        )

    def followed(self, until: date | None) -> dict[str, str]:
        """Follow-up on record is never shortened."""
        dosed, before = self.day("dosed_on"), self.day("followed_until")
        return {"followed_until": until.isoformat()} if until and dosed and until >= (before or dosed) else {}


class Deriver:
    def __init__(self, facts: Facts, findings: Findings) -> None:
        self.facts, self.findings = facts, findings
        given = cut_off.read_cut_off(findings)
        self.cut_off = given and min(given, today())
        # Those whose outcome hangs on a question, by the question's name.
        self.waiting: dict[str, list[Patient]] = {}

    def derive(self, patient: Patient) -> Derived:
        values, subject = patient.values, patient.subject
        if values.get("dlt"):
            return self._with_a_dlt(patient)
        if reason := values.get("not_evaluable"):
            is_complete = (
                self._is_listed(patient) and self.facts.flags_events and self.facts.lists_leavings and self.cut_off
            )
            if not (reason.startswith(DERIVED) and (is_complete or self.findings.given(f"evaluable_{subject}"))):
                return patient.has("not evaluable", reason.removeprefix(DERIVED))
            values["not_evaluable"] = None
            outcome, derived = self.derive(patient)
            return outcome, {"not_evaluable": None} | derived
        if cut_short := self._cut_short(patient):
            return cut_short
        if values.get("dlt") is False:
            said = "A file says that there was no DLT." if subject in self.facts.stated else "On record with no DLT."
            return self._if_dosed_enough(patient, said, self.facts.underdosed.get(subject))
        return self._in_the_window(patient)

    def _with_a_dlt(self, patient: Patient) -> Derived:
        if flagged := [name_event(e, patient.day("dosed_on")) for e in patient.events if e.is_dlt and not e.uncounted]:
            return patient.has("DLT", f"Flagged as a DLT: {listed(list(dict.fromkeys(flagged)))}.")
        if patient.subject in self.facts.stated:
            return patient.has("DLT", "A file says that there was a DLT.")
        if self.facts.flags_events and (patient.events or self._is_listed(patient)):
            self.findings.warn(f"{patient.subject} is on record with a DLT, but no event is flagged. The DLT stays.")
        return patient.has("DLT", "On record with a DLT.")

    def _is_listed(self, patient: Patient) -> bool:
        """Whether the files hold all of this patient's events, so that having no row means having had none."""
        return self.facts.lists_events and patient.subject in self.facts.enrolled

    def _leaving(self, patient: Patient) -> Leaving | None:
        dosed, end = patient.day("dosed_on"), patient.end
        if not dosed or not end:
            return None
        last_day = end - timedelta(1)
        # Completing something on or before the first day is the end of screening.
        leavings = (own for own in self.facts.leavings.get(patient.subject, ()) if own.on.first < last_day)
        after = [own for own in leavings if own.on.last > dosed or (own.on.last == dosed and "complet" not in own.why)]
        return min(after, key=lambda own: own.on.last, default=None)

    def _cut_short(self, patient: Patient) -> Derived | None:
        """For one who left, or had a DLT on a higher dose, before their window's end."""
        facts, subject, dosed, end = self.facts, patient.subject, patient.day("dosed_on"), patient.end
        if raised := [e for e in patient.events if e.uncounted and "window" not in e.uncounted and end]:
            how = f"A DLT in the window came after the dose was raised: {name_event(raised[0], dosed)}."
            return patient.has("not evaluable", how)
        if not dosed or not end or facts.evaluable.get(subject) or not (leaving := self._leaving(patient)):
            return None
        day = leaving.on.day
        left = f"left on {day}, day {(day - dosed).days + 1} of {patient.window}" if day else "left on an unclear day"
        left += f" ({leaving.why})"
        if patient.values.get("dlt") is False and (subject not in facts.stated or not day):
            return self._if_dosed_enough(patient, "On record with no DLT.", left)
        how = f"{left[0].upper()}{left[1:]}."
        is_assessed = subject in facts.stated or (facts.flags_events and subject not in facts.partly_read)
        if _TOXICITY.search(leaving.why):
            self.findings.warn(f"{subject} {left}, yet has no DLT. Check whether that was one.")
        if (_TOXICITY.search(leaving.why) and not is_assessed) or _DOSE_LIMITING.search(leaving.why):
            return patient.has("pending", f"{how} Whether that was a DLT is open.", dlt=None)
        if leaving.on.last >= end or self._unjudged(patient):
            return patient.has("pending", f"{how} That day, or an event of theirs, needs settling first.", dlt=None)
        seen = {"followed_until": day.isoformat()} if day and (is_assessed or patient.day("followed_until")) else {}
        return patient.has("not evaluable", how, **seen)

    def _unjudged(self, patient: Patient) -> Event | None:
        """A severe event with no verdict. Where only DLTs are ever flagged, a blank is a verdict."""
        if not any(event.is_dlt is False for event in self.facts.events):
            return None
        judged = {event[:3] for event in patient.events if event.is_dlt is not None}
        blank = (e for e in patient.events if e.is_dlt is None and e[:3] not in judged and patient.is_in_time(e))
        return next((e for e in blank if (e.grade or 0) >= SEVERE or not self.facts.grades_events), None)

    def _if_dosed_enough(self, patient: Patient, how: str, shortfall: str | None, **values: Any) -> Derived:
        if shortfall and not self.facts.evaluable.get(patient.subject):
            text = f"{patient.subject} had no DLT, but {shortfall}. Does the protocol count them?"
            # An outcome that somebody has stated is not overturned unasked.
            ask = self.findings.choose if patient.values.get("dlt") is False else self.findings.assume
            if ask(f"evaluable_{patient.subject}", text, (NOT_EVALUABLE, EVALUABLE)) == NOT_EVALUABLE:
                return patient.has("not evaluable", f"{shortfall[0].upper()}{shortfall[1:]}.")
            how += f" Counted as evaluable, as answered, though the patient {shortfall}."
        return patient.has("no DLT", how, **values)

    def _in_the_window(self, patient: Patient) -> Derived:
        facts, subject, dosed, end = self.facts, patient.subject, patient.day("dosed_on"), patient.end
        is_listed, answer = self._is_listed(patient), self.findings.given(NO_EVENT).casefold()
        has_events = any(event.is_dlt is not None for event in patient.events)
        if subject in facts.partly_read:
            return patient.has("pending", "Some of their rows could not be read.")
        if facts.evaluable.get(subject, True) is None:
            return patient.has("pending", "Not yet flagged as evaluable.")
        if not (is_listed or has_events) or (facts.stated and not facts.flags_events):
            return patient.has("pending", "No file gives an outcome.")
        if event := self._unjudged(patient):
            return patient.has("pending", f"Nobody has said whether this is a DLT: {name_event(event, dosed)}.")
        by_the_calendar = bool(end and is_listed and facts.flags_events and (self.cut_off or not answer))
        if not by_the_calendar or answer == PENDING:
            if not has_events and facts.flags_events and not (facts.is_export and not patient.window):
                return patient.has("pending", "They have no event, which does not show that their window has passed.")
            self.waiting.setdefault(NO_EVENT, []).append(patient)
            if answer != FREE.casefold():
                return patient.has("pending", "No event is flagged as a DLT, but the window may still be open.")
        reach = self.cut_off or (None if by_the_calendar else today())
        # An event on record after the window shows that the events were collected for that long.
        reach = reach or max(
            (e.began.first for e in patient.events if end and end < e.began.first <= today()), default=None
        )
        if not reach:
            self.waiting.setdefault(cut_off.CUT_OFF, []).append(patient)
            return patient.has("pending", "No event is flagged as a DLT, but no cut-off says how far the data reach.")
        if end and dosed and reach < end:
            how = f"No DLT so far, with {max((reach - dosed).days, 0)} of {patient.window} days passed by {reach}."
            return patient.has("pending", how, **(patient.followed(reach) if self.cut_off and by_the_calendar else {}))
        how = f"No event is flagged as a DLT in the window, which ended on {end}." if end else "No event is a DLT."
        seen = patient.followed(end) if by_the_calendar else {}
        return self._if_dosed_enough(patient, how, (facts.stopped_early | facts.underdosed).get(subject), **seen)

    def ask(self) -> None:
        if waiting := self.waiting.get(NO_EVENT):
            whose = listed([patient.subject for patient in waiting])
            text = f"No event of {whose} is a DLT, but events do not show whether the DLT period is over."
            if not self.facts.flags_events:
                text = "No variable flags events as DLTs. Map the one that does, unless it is absent for want of a DLT."
            elif self.facts.enrolled and not waiting[0].window:
                text += " With dlt_window_days in the design and a cut-off, it would be derived."
            self.findings.ask(NO_EVENT, f"{text} What is the outcome of such subjects?", (PENDING, FREE))
        if waiting := self.waiting.get(cut_off.CUT_OFF):
            text = (
                f"{cut_off.QUESTION} The outcome of {listed([patient.subject for patient in waiting])} depends on it."
            )
            is_needed = self.facts.is_export or any(patient.events for patient in waiting)
            self.findings.record(Question(name=cut_off.CUT_OFF, text=text, choices=[], optional=not is_needed))

    def worst_grade(self, patient: Patient, outcome: Outcome) -> dict[str, int]:
        """Of the related events in the window. A worse one on record stays."""
        grades = [event.grade for event in patient.events if event.grade and patient.is_in_time(event)]
        if any(event.grade == FATAL and not patient.is_in_time(event) for event in patient.events):
            self.findings.warn(f"{patient.subject} died of a related event outside the window. It is not counted.")
        if not self.facts.grades_events or not (grades or (outcome.outcome == FREE and self._is_listed(patient))):
            return {}
        return {"grade": max([*grades, patient.values.get("grade") or 0])}


def derive_outcomes(patients: Documents, window: int | None, facts: Facts, findings: Findings) -> list[Derived]:
    """Empty for files that give each outcome outright."""
    if not (facts.events or facts.lists_events or facts.leavings or facts.underdosed or facts.evaluable):
        return []
    deriver, found = Deriver(facts, findings), []
    own = {subject: Patient(subject, dict(values), window) for subject, values in patients.items()}
    for event in (event for event in facts.events if event.subject in own):
        own[event.subject].events.append(event)
    for patient in own.values():
        outcome, values = deriver.derive(patient)
        if late := patient.values.get("uncounted_dlt") if outcome.outcome != NOT_EVALUABLE else None:
            outcome.how += f" Not counted: {late}."
        found.append((outcome, values | deriver.worst_grade(patient, outcome)))
    deriver.ask()
    return found
