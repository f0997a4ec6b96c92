"""After any change to a trial: whether its signed dose still holds, and which reservations do."""

from sqlalchemy import select

from dosestep.kinds.registry import kind_of
from dosestep.server.database.base import Document
from dosestep.server.database.connection import Write
from dosestep.server.fitting.bars import hold_against_the_rules
from dosestep.server.fitting.dosing import reserved_choice, room_for
from dosestep.server.fitting.present_dose import NoDose, Present, present_dose
from dosestep.server.fitting.results import latest_fit
from dosestep.server.trail.actor import SYSTEM
from dosestep.server.trials.decisions import last_decision
from dosestep.server.trials.reservations import Reservation, held, record_slot
from dosestep.server.trials.tables import PatientVersion, Trial


def settle(write: Write, trial: Trial, result: Document | None = None) -> None:
    """Call it after any change to a trial. `result` is a fit of the present data that has just become ready."""
    hold_against_the_rules(write, trial, result)
    if not (reservations := held(write, trial)):
        return
    entered = set(write.scalars(select(PatientVersion.subject).filter_by(trial_id=trial.id, version=1)))
    present, kept = present_dose(write, trial, latest_fit(write, trial), last_decision(write, trial)), 0
    slots = None if isinstance(present, NoDose) else room_for(write, trial, present).left(0)
    for reservation in reservations:  # Oldest first, so that the latest are the ones to lose their slots.
        if reservation.subject in entered:
            record_slot(write, SYSTEM, trial, reservation.subject, "used")
        elif why := _why_it_lapses(present, reservation, fits=slots is None or kept < slots):
            record_slot(write, SYSTEM, trial, reservation.subject, "lapsed", reason=why)
        else:
            kept += 1


def _why_it_lapses(present: Present | NoDose, reservation: Reservation, *, fits: bool) -> str | None:
    lead = f"It was for {reservation.label}"
    if isinstance(present, NoDose):
        return None if present.waits_for == "fit" else " ".join([f"{lead}. {present.headline}.", *present.reasons])
    if reserved_choice(present.design, reservation) != present.choice:
        return f"{lead}, and the dose changed to {kind_of(present.design).name_choice(present.design, present.choice)}."
    return None if fits else f"{lead}, which was left with fewer slots than were reserved."
