"""Flags a patient who was dosed without a slot. The entry is stored all the same.

It is judged as of the day of dosing, by the dates on record, or else as of the entry.
"""

from collections.abc import Collection
from datetime import date, datetime
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.days import day_of
from dosestep.dosing.contract.enrolling import Slots
from dosestep.dosing.wording import count
from dosestep.kinds.registry import kind_of
from dosestep.server.database.connection import Write
from dosestep.server.fitting.bars import new_dlts
from dosestep.server.fitting.dosing import reserved_choice
from dosestep.server.fitting.inputs import carried_over, present_data, read_data
from dosestep.server.fitting.standing import beside_the_cohort, still_approved
from dosestep.server.fitting.tables import Fit
from dosestep.server.trail.actor import SYSTEM
from dosestep.server.trail.events import Entry, record_all
from dosestep.server.trail.stored import read_changes
from dosestep.server.trail.tables import AuditEvent
from dosestep.server.trials.decisions import decisions_of
from dosestep.server.trials.reservations import reservations_of
from dosestep.server.trials.tables import Trial

FLAGGED, CLEARED = "slot.lacking", "slot.not_lacking"
MOST_JUDGED = 200  # Only a revision's last patients are checked: each check reads the whole trial under the lock.


def _flag_events(session: Session, trial: Trial) -> dict[str, AuditEvent]:
    events = select(AuditEvent).filter_by(trial=trial.code).where(AuditEvent.kind.in_([FLAGGED, CLEARED]))
    last = {event.subject or "": event for event in session.scalars(events.order_by(AuditEvent.id))}
    return {subject: event for subject, event in last.items() if event.kind == FLAGGED}


def slot_flags(session: Session, trial: Trial) -> dict[str, str]:
    return {subject: event.reason or "" for subject, event in _flag_events(session, trial).items()}


def _may_be_explained(flag: AuditEvent, today: date) -> bool:
    noted = {name: change.get("new") for name, change in (read_changes(flag.changes) or {}).items()}
    entered_on = day_of(datetime.fromisoformat(flag.at))
    if dosed_on := noted.get("dosed_on"):
        return entered_on == today or date.fromisoformat(dosed_on) < entered_on
    return entered_on == today and bool(noted.get("entered_with_others"))


def judge_slots(write: Write, trial: Trial, dosed: Collection[str], *, alone: bool) -> None:
    """Sets or clears the flag of each subject in `dosed`: those who are new, or whose dose or day changed.

    `alone` says that the revision changed nothing else. Flagged patients are checked again, since the outcome that
    freed their slot may be entered after them: on the day of their entry if they have a date or came in a batch, and at
    any time if they were entered after their day of dosing.
    """
    flagged = _flag_events(write, trial)
    again = [subject for subject, event in flagged.items() if _may_be_explained(event, day_of(write.now))]
    if not dosed and not again:
        return
    judge, entries = _Judge(write, trial, alone), []
    for subject in [s for s in judge.patients if s in dosed or s in again][-MOST_JUDGED:]:
        day = judge.earlier_day(subject)
        why = judge.why_no_slot(subject, day)
        if why and (subject not in flagged or (subject in dosed and why not in (flagged[subject].reason or ""))):
            text = f"Dosed without a slot{', by the dates on record' * bool(day)}. {why}"
            # A flag due to others' reservations is not checked again: once they are used, it would wrongly clear.
            dosed_on = day or (None if judge.held else judge.kind.dosed_on(judge.patients[subject]))
            noted: dict[str, Any] = {"dosed_on": dosed_on and dosed_on.isoformat()}
            noted |= {} if dosed_on or alone or judge.held else {"entered_with_others": True}
            entries.append(Entry(FLAGGED, subject, new=noted, reason=text))
        elif not why and subject in flagged:
            entries.append(Entry(CLEARED, subject, reason="By the record as it now stands, there was a slot."))
    record_all(write, SYSTEM, entries, trial=trial.code, revision=trial.revision)


class _Judge:
    def __init__(self, write: Write, trial: Trial, alone: bool) -> None:
        self.write, self.trial, self.alone = write, trial, alone
        self.design, self.patients = read_data(present_data(write, trial))
        self.kind, self.today = kind_of(self.design), day_of(write.now)
        self.places = {subject: place for place, subject in enumerate(self.patients)}
        self.reservations, self.decisions = reservations_of(write, trial), decisions_of(write, trial)
        self.held = sum(r.status == "reserved" and r.subject not in self.patients for r in self.reservations.values())

    def earlier_day(self, subject: str) -> date | None:
        """The day of dosing, if it was before today."""
        day: date | None = self.kind.dosed_on(self.patients[subject])
        return day if day and day < self.today else None

    def _others(self, subject: str, day: date | None) -> dict[str, Any] | None:
        """The patients dosed before `subject`, with what was known of them on `day`. None if the dates cannot tell."""
        kind, own, found = self.kind, self.places[subject], {}
        waiting = kind.is_pending(self.design, self.patients[subject])
        for other, patient in self.patients.items():
            if day and (kind.dosed_on(patient) or day, self.places[other]) < (day, own):
                found[other] = kind.as_on(self.design, patient, day)
            # A file need not be in order, but whoever has an outcome came before one who has only been dosed.
            elif not day and (self.places[other] < own or (waiting and not kind.is_pending(self.design, patient))):
                found[other] = patient
        return None if None in found.values() else found

    def _had_reserved(self, subject: str, day: date | None) -> bool:
        if (own := self.reservations.get(subject)) is None or not (choice := reserved_choice(self.design, own)):
            return False
        still_held = own.status in ("reserved", "used") or bool(day and own.ended_at and day <= day_of(own.ended_at))
        return still_held and self.kind.follows(self.design, self.patients[subject], choice)

    def why_no_slot(self, subject: str, day: date | None) -> str | None:
        design, kind, patient = self.design, self.kind, self.patients[subject]
        if self._had_reserved(subject, day) or (others := self._others(subject, day)) is None:
            return None
        decision = next((d for d in self.decisions if not day or day_of(d.signed_at) <= day), None)
        dose, backfill = kind.highest_given(design, patient), beside_the_cohort(design, patient, decision)
        held = 0 if day else self.held
        left = still_approved(self.write, self.trial, decision, design, others) if decision and not backfill else None
        if decision and left is not None:
            if left <= held:
                approved = count(decision.read_terms().patients or 0, "patient")
                return f"Decision {decision.number} approved {approved}, all of them entered or reserved."
            if decision.read_terms().beyond_slots and not new_dlts(self.write, decision, design, others):
                return None
        room = kind.slots(design, others, dose, backfill=backfill)
        if not day and not kind.is_pending(design, patient):
            # They were dosed some time ago, and nothing says who was pending then.
            room = Slots(None, room.places, "The sample size was filled.")
        elif not decision and (above := self._above_the_rules(others, dose, day)):
            return above
        if 0 in (room.free, room.places):
            return room.reason
        contested = room.places if backfill or room.free is None else room.free
        return "Every slot was reserved." if contested is not None and contested <= held else None

    def _above_the_rules(self, others: dict[str, Any], dose: float, day: date | None) -> str | None:
        """Why the dose is above what the rules allowed, if it is. Asked only until a decision is signed."""
        limits = self.kind.limits(self.design, others, carried_over(self.write, self.trial))
        if bar := next((finding for finding in limits if finding.bars(dose)), None):
            return str(bar.text)
        before = select(Fit).filter_by(trial_id=self.trial.id, revision=self.trial.revision - 1, status="ready")
        fit = self.write.scalar(before) if self.alone and not day else None
        if fit and fit.result and fit.patients < len(self.patients) and dose > (fit.result["dose"] or dose):
            return f"The recommendation was {self.design.name_amount(fit.result['dose'])}."
        return None
