"""Derives each patient's outcome from their events, their leaving and the cut-off, and says how.

Having no flagged event is "no DLT" only once the window has passed on study.
"""

from datetime import date, timedelta
from typing import Any, Literal

from dosestep.days import today
from dosestep.dosing.wording import listed
from dosestep.files.contract import Documents
from dosestep.files.findings import Findings
from dosestep.files.patients import cut_off
from dosestep.files.patients.evaluability import DERIVED
from dosestep.files.patients.events import FATAL, name_event
from dosestep.files.patients.history import TOXICITY, History
from dosestep.files.reading import Outcome, Question
from dosestep.files.sheet.facts import Facts

NO_EVENT, PENDING, FREE = "events_without_dlt", "pending", "no DLT"
EVALUABLE, NOT_EVALUABLE = "evaluable", "not evaluable"

Derived = tuple[Outcome, dict[str, Any]]


def _is(
    patient: History, outcome: Literal["DLT", "no DLT", "pending", "not evaluable"], how: str, **values: Any
) -> Derived:
    how = how[0].upper() + how[1:]
    if outcome == NOT_EVALUABLE and not patient.values.get("not_evaluable"):
        values |= {"dlt": None, "not_evaluable": (DERIVED + how)[:2000]}
    return Outcome(subject=patient.subject, outcome=outcome, how=how), values | (
        {"dlt": False} if outcome == FREE else {}
    )


def _followed(patient: History, until: date | None) -> dict[str, str]:
    """Follow-up on record is never shortened."""
    dosed, before = patient.day("dosed_on"), patient.day("followed_until")
    return {"followed_until": until.isoformat()} if until and dosed and until >= (before or dosed) else {}


class Deriver:
    def __init__(self, facts: Facts, findings: Findings) -> None:
        self.facts, self.findings = facts, findings
        given = cut_off.read_cut_off(findings)
        self.cut_off = given and min(given, today())
        self.blanks_await = any(event.is_dlt is False for event in facts.events)
        # Those whose outcome hangs on a question, by the question's name.
        self.waiting: dict[str, list[History]] = {}

    def derive(self, patient: History) -> Derived:
        """What an earlier export derived is derived anew, once the files hold all that it could rest on."""
        facts, values, subject = self.facts, patient.values, patient.subject
        is_whole = patient.is_listed and facts.flags_events and facts.lists_leavings and bool(self.cut_off)
        is_whole = is_whole and facts.lists_doses
        dropped: dict[str, None] = {}
        if (values.get("not_evaluable") or "").startswith(DERIVED) and (
            is_whole or self.findings.given(f"evaluable_{subject}")
        ):
            dropped["not_evaluable"] = None
        if values.get("possible_dlt") and (is_whole or self.findings.given(f"no_dlt_{subject}").startswith(FREE)):
            dropped["possible_dlt"] = None
        values |= dropped
        outcome, derived = self._by_the_first_that_fits(patient)
        return outcome, dropped | derived

    def _by_the_first_that_fits(self, patient: History) -> Derived:
        values, subject = patient.values, patient.subject
        if values.get("dlt") or values.get("grade") == FATAL:
            return self._with_a_dlt(patient)
        sign = patient.sign_of_a_dlt(blanks_await=self.blanks_await)
        if reason := values.get("not_evaluable"):
            if sign:
                self.findings.warn(f"{subject} is not evaluable, but {sign}. Check whether that was a DLT.")
            return _is(patient, "not evaluable", reason.removeprefix(DERIVED))
        if sign and self._holds_back(subject, sign):
            return _is(patient, "pending", f"{sign}. Whether that was a DLT is open.", dlt=None, possible_dlt=sign)
        if earlier := values.get("possible_dlt") if not sign else None:
            return _is(patient, "pending", f"{earlier}, by an earlier file. Whether that was a DLT is open.", dlt=None)
        if cut_short := self._cut_short(patient):
            return cut_short
        if values.get("dlt") is not False:
            return self._in_the_window(patient)
        shortfall, is_stated = self.facts.stopped_early.get(subject), subject in self.facts.stated
        if shortfall and (is_stated or not patient.is_listed) and not self.facts.evaluable.get(subject):
            self.findings.warn(f"{subject} counts as free of DLT, but {shortfall}.")
            shortfall = None
        said = "A file says that there was no DLT." if is_stated else "On record with no DLT."
        return self._if_dosed_enough(patient, said, self.facts.underdosed.get(subject) or shortfall)

    def _holds_back(self, subject: str, sign: str) -> bool:
        """The other answer names the sign, so that a remembered one hides no new sign."""
        text = f"{subject} has no DLT, but {sign}. What is their outcome?"
        return (
            self.findings.assume(f"no_dlt_{subject}", text, (PENDING, f"{FREE}, though the patient {sign}")) == PENDING
        )

    def _with_a_dlt(self, patient: History) -> Derived:
        if flagged := [name_event(e, patient.day("dosed_on")) for e in patient.events if e.is_dlt and not e.uncounted]:
            return _is(patient, "DLT", f"Flagged as a DLT: {listed(list(dict.fromkeys(flagged)))}.")
        if not patient.values.get("dlt"):
            return _is(patient, "DLT", "A drug-related death counts as a DLT, though it is not flagged.")
        if patient.subject in self.facts.stated:
            return _is(patient, "DLT", "A file says that there was a DLT.")
        if self.facts.flags_events and (patient.events or patient.is_listed):
            self.findings.warn(f"{patient.subject} is on record with a DLT, but no event is flagged. The DLT stays.")
        return _is(patient, "DLT", "On record with a DLT.")

    def _cut_short(self, patient: History) -> Derived | None:
        """For one who left, or had a DLT on a higher dose, before their window's last day."""
        facts, subject, end = self.facts, patient.subject, patient.end
        if raised := [e for e in patient.events if e.uncounted and "window" not in e.uncounted and end]:
            how = (
                f"A DLT in the window came after the dose was raised: {name_event(raised[0], patient.day('dosed_on'))}."
            )
            return _is(patient, "not evaluable", how)
        if not end:
            return None
        for leaving in [own for own in patient.leavings_before(end + timedelta(1)) if TOXICITY.search(own.why)][:1]:
            self.findings.warn(
                f"{subject} {patient.name_leaving(leaving)}, yet has no DLT. Check whether that was one."
            )
        if facts.evaluable.get(subject) or not (leavings := patient.leavings_before(end - timedelta(1))):
            return None
        day, left = leavings[0].on.day, patient.name_leaving(leavings[0])
        if patient.values.get("dlt") is False and (subject not in facts.stated or not day):
            return self._if_dosed_enough(patient, "On record with no DLT.", left)
        if leavings[0].on.last >= end:
            return _is(patient, "pending", f"{left}, which may lie in the window.", dlt=None)
        is_assessed = subject in facts.stated or (facts.flags_events and subject not in facts.partly_read)
        seen = {"followed_until": day.isoformat()} if day and (is_assessed or patient.day("followed_until")) else {}
        return _is(patient, "not evaluable", f"{left}.", **seen)

    def _if_dosed_enough(self, patient: History, how: str, shortfall: str | None, **values: Any) -> Derived:
        if shortfall and not self.facts.evaluable.get(patient.subject):
            text = f"{patient.subject} had no DLT, but {shortfall}. Does the protocol count them?"
            # An outcome that somebody has stated is not overturned unasked.
            ask = self.findings.choose if patient.values.get("dlt") is False else self.findings.assume
            if ask(f"evaluable_{patient.subject}", text, (NOT_EVALUABLE, EVALUABLE)) == NOT_EVALUABLE:
                return _is(patient, "not evaluable", f"{shortfall}.")
            how += f" Counted as evaluable, as answered, though the patient {shortfall}."
        return _is(patient, "no DLT", how, **values)

    def _in_the_window(self, patient: History) -> Derived:
        facts, subject, dosed, end = self.facts, patient.subject, patient.day("dosed_on"), patient.end
        answer, has_events = self.findings.given(NO_EVENT).casefold(), any(e.is_dlt is not None for e in patient.events)
        if subject in facts.partly_read:
            return _is(patient, "pending", "Some of their rows could not be read.")
        if facts.evaluable.get(subject, True) is None:
            return _is(patient, "pending", "Not yet flagged as evaluable.")
        if not (patient.is_listed or has_events) or (facts.stated and not facts.flags_events):
            return _is(patient, "pending", "No file gives an outcome.")
        by_the_calendar = bool(end and patient.is_listed and facts.flags_events and (self.cut_off or not answer))
        if not by_the_calendar or answer == PENDING:
            if not has_events and facts.flags_events and not (facts.is_export and not patient.window):
                return _is(patient, "pending", "They have no event, which does not show that their window has passed.")
            self.waiting.setdefault(NO_EVENT, []).append(patient)
            if answer != FREE.casefold():
                return _is(patient, "pending", "No event is flagged as a DLT, but the window may still be open.")
        # An event on record after the window shows that the events were collected for that long.
        later = (event.began.first for event in patient.events if end and end < event.began.first <= today())
        if not (reach := self.cut_off or (max(later, default=None) if by_the_calendar else today())):
            self.waiting.setdefault(cut_off.CUT_OFF, []).append(patient)
            return _is(patient, "pending", "No event is flagged as a DLT, but no cut-off says how far the data reach.")
        if end and dosed and reach < end:
            how = f"No DLT so far, with {max((reach - dosed).days, 0)} of {patient.window} days passed by {reach}."
            return _is(patient, "pending", how, **(_followed(patient, reach) if by_the_calendar else {}))
        if by_the_calendar and self.cut_off and not facts.lists_leavings:
            self.findings.warn("The files have no DS, so nobody is known to have left before their window ended.")
        how = f"No event is flagged as a DLT in the window, which ended on {end}." if end else "No event is a DLT."
        seen = _followed(patient, end) if by_the_calendar else {}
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

    def worst_grade(self, patient: History) -> int | None:
        """Of the related events in the window. A worse one on record stays."""
        if any(event.grade == FATAL and not patient.is_in_time(event) for event in patient.events):
            self.findings.warn(f"{patient.subject} died of a related event outside the window. It is not counted.")
        grades = [event.grade for event in patient.events if event.grade and patient.is_in_time(event)]
        return max([*grades, patient.values.get("grade") or 0]) if grades else patient.values.get("grade")


def derive_outcomes(patients: Documents, window: int | None, facts: Facts, findings: Findings) -> list[Derived]:
    """Empty for files that give each outcome outright."""
    signs = (facts.leavings, facts.underdosed, facts.stopped_early, facts.adjusted, facts.evaluable)
    if not (facts.events or facts.lists_events or any(signs)):
        return []
    deriver, found = Deriver(facts, findings), []
    own = {subject: History(subject, dict(values), window, facts) for subject, values in patients.items()}
    for event in (event for event in facts.events if event.subject in own):
        own[event.subject].events.append(event)
    for patient in own.values():
        grade = patient.values["grade"] = deriver.worst_grade(patient)
        outcome, values = deriver.derive(patient)
        if late := patient.values.get("uncounted_dlt") if outcome.outcome != NOT_EVALUABLE else None:
            outcome.how += f" Not counted: {late}."
        had_none = grade is None and facts.grades_events and patient.is_listed and outcome.outcome == FREE
        found.append((outcome, values | {"grade": 0 if had_none else grade}))
    deriver.ask()
    return found
