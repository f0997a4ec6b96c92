"""The one answer for a site: may a new patient be dosed now, and with what?"""

from contextlib import suppress
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from dosestep.days import day_of, today
from dosestep.dosing.contract.deciding import Choice
from dosestep.dosing.contract.design import Design
from dosestep.dosing.contract.enrolling import Slots
from dosestep.dosing.wording import count, legible, listed, short_day
from dosestep.errors import InputError
from dosestep.kinds.registry import kind_of
from dosestep.server.fitting.present_dose import NoDose, Present, for_the_committee, present_dose
from dosestep.server.fitting.schemas import Dosing, Slot
from dosestep.server.fitting.standing import still_approved
from dosestep.server.fitting.tables import Fit
from dosestep.server.trials.decisions import last_decision
from dosestep.server.trials.records import present_design
from dosestep.server.trials.reservations import Reservation, reservations_of
from dosestep.server.trials.tables import Trial

UNSIGNED = "This is the present recommendation. No decision has been signed yet."


def dose_of(design: Design, choice: Choice) -> dict[str, Any]:
    kind = kind_of(design)
    first = kind.amounts(choice)[0]
    level = design.level_of(first)
    amount, schedule = design.given_each_time(level) if level else (first, None)
    return {
        "dose": amount,
        "schedule": schedule,
        "dose_level": level,
        "choice": choice,
        "label": kind.name_choice(design, choice),
    }


def reserved_choice(design: Design, reservation: Reservation) -> Choice | None:
    """The same amounts under the present design, if it still has them."""
    with suppress(InputError):
        if reservation.dose_unit == design.dose_unit:
            return kind_of(design).carried_choice(design, reservation.choice)
    return None


def slot_of(design: Design, reservation: Reservation) -> Slot:
    choice = reserved_choice(design, reservation) if reservation.status == "reserved" else None
    dose = dose_of(design, choice) if choice else {"choice": None, "label": None}
    return Slot.model_validate(reservation._asdict() | dose)


class Room(NamedTuple):
    """The free slots by the rules, and by the number that the decision approved, before reservations."""

    by_the_rules: Slots
    approved: int | None

    def left(self, reserved: int) -> int | None:
        """The slots still free after `reserved` reservations, which are all at the present dose. None is no limit."""
        limits = (self.by_the_rules.free, self.approved)
        return min((max(limit - reserved, 0) for limit in limits if limit is not None), default=None)


def room_for(session: Session, trial: Trial, present: Present) -> Room:
    design, patients, result = present.design, present.patients, present.result
    kind, dose = kind_of(design), kind_of(design).highest_chosen(present.choice)
    slots = Slots(None, None) if present.beyond_slots else kind.slots(design, patients, dose)
    waits = result.enrolment == "wait" and present.recommended == present.choice and not present.beyond_slots
    if waits and slots.free != 0:  # Only the fit knows of this wait, as when the trial may finish early.
        here = [subject for subject, patient in patients.items() if kind.highest_given(design, patient) == dose]
        pending = [subject for subject in here if kind.is_pending(design, patients[subject])]
        slots = Slots(0, slots.places, result.why_it_waits, pending)
    return Room(slots, still_approved(session, trial, present.decision, design, patients) if present.decision else None)


def _waiting(present: Present, room: Room, held: list[Reservation]) -> dict[str, Any]:
    design, (slots, approved), decision = present.design, room, present.decision
    if decision and approved == 0:
        reason = f"Decision {decision.number} approved {count(decision.read_terms().patients or 0, 'patient')}, "
        return for_the_committee(f"{reason}and they have been entered.")._asdict()
    if slots.free != 0:
        reason = f"Reserved for {listed([reservation.subject for reservation in held])}."
        return NoDose("wait", "Waiting: every slot is reserved", [reason], "reservations")._asdict()
    if not slots.awaited:
        return for_the_committee(slots.reason)._asdict()
    days = [kind_of(design).outcome_due(design, present.patients[subject]) for subject in slots.awaited]
    due = max(filter(None, days)) if all(days) else None
    headline = f"Waiting for {count(len(days), 'outcome')}" + (f", due {short_day(due, today())}" if due else "")
    doubted = [subject for subject in slots.awaited if subject in present.result.doubtful_dates]
    reasons = [slots.reason, *([f"The dates of {listed(doubted)} are in doubt."] if doubted else [])]
    waiting = NoDose("wait", headline, reasons, "outcomes")._asdict()
    return waiting | {"awaited": list(slots.awaited), "due_on": due}


def _open(present: Present, slots: int | None) -> dict[str, Any]:
    design, decision, kind = present.design, present.decision, kind_of(present.design)
    *earlier, last = kind.amounts(present.choice)
    level = design.level_of(last)
    given = design.name_regimen(level) if level else design.name_amount(last)
    amounts = " then ".join([*(legible(amount) for amount in earlier), given])
    basis = f"approved {short_day(day_of(decision.signed_at), today())}" if decision else "not yet approved"
    free = "" if slots is None else f", {count(slots, 'slot')} free"
    reasons = [f"Decision {decision.number}, signed by {decision.name}."] if decision else [UNSIGNED]
    if present.beyond_slots:
        reasons.append("It allows more patients at once than the rules would.")
    if (advice := present.recommended) and kind.exceeds(present.choice, advice):
        reasons.append(f"The present recommendation is lower: {kind.name_choice(design, advice)}.")
    if doubt := kind.doubt_at(design, present.patients, last):
        reasons.append(doubt.text)
    answer = {"enrolment": "open", "headline": f"Open: {amounts}, {basis}{free}", "reasons": reasons}
    return answer | dose_of(design, present.choice) | {"as_recommended": advice == present.choice}


def dosing_now(session: Session, trial: Trial, fit: Fit) -> Dosing:
    """Whether a patient may be dosed now, with what, and why. `fit` must be the trial's latest."""
    signed = last_decision(session, trial)
    present = present_dose(session, trial, fit, signed)
    shown = [found for found in reservations_of(session, trial).values() if found.status in ("reserved", "lapsed")]
    held = [reservation for reservation in shown if reservation.status == "reserved"]
    if isinstance(present, NoDose):
        design = present_design(session, trial)
        answer = present._asdict() | {"slots": 0 if present.enrolment == "wait" else None}
    else:
        design, room = present.design, room_for(session, trial, present)
        slots = room.left(len(held))
        answer = (_waiting(present, room, held) if slots == 0 else _open(present, slots)) | {"slots": slots}
    return Dosing(
        **answer,
        basis="decision" if signed else "recommendation",
        recommendation=fit.id,
        fitting=fit.status == "pending",
        reservations=[slot_of(design, reservation) for reservation in shown],
    )
