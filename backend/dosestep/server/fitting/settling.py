"""After any change to a trial: whether its signed dose still holds, and which reservations do."""

from sqlalchemy import select

from dosestep.kinds.registry import kind_of
from dosestep.server.database.base import Document
from dosestep.server.database.connection import Write
from dosestep.server.fitting.bars import hold_against_the_rules
from dosestep.server.fitting.dosing import reserved_choice, room_for, unreserved
from dosestep.server.fitting.present_dose import NoDose, Present, present_dose
from dosestep.server.fitting.results import latest_fit
from dosestep.server.trail.actor import SYSTEM
from dosestep.server.trials.reservations import Reservation, held, record_slot
from dosestep.server.trials.tables import PatientVersion, Trial


def settle(write: Write, trial: Trial, result: Document | None = None) -> None:
    """`result` is the present data's, if it has just become ready."""
    hold_against_the_rules(write, trial, result)
    if not (reservations := held(write, trial)):
        return
    entered = set(write.scalars(select(PatientVersion.subject).filter_by(trial_id=trial.id, version=1)))
    present, kept = present_dose(write, trial, latest_fit(write, trial)), list[Reservation]()
    for reservation in reservations:
        if reservation.subject in entered:
            record_slot(write, SYSTEM, trial, reservation.subject, "used")
        elif why := _why_it_lapses(write, trial, present, reservation, kept):
            record_slot(write, SYSTEM, trial, reservation.subject, "lapsed", reason=why)
        else:
            kept.append(reservation)


def _why_it_lapses(
    write: Write, trial: Trial, present: Present | NoDose, reservation: Reservation, earlier: list[Reservation]
) -> str | None:
    """A patient too many takes nobody's slot away, but a new DLT or a new decision can."""
    lead = f"It was for {reservation.label}"
    if isinstance(present, NoDose):
        return None if present.waits_for == "fit" else " ".join([f"{lead}. {present.headline}.", *present.reasons])
    design, kind = present.design, kind_of(present.design)
    choice = reserved_choice(design, reservation)
    if reservation.backfill and choice not in present.backfill:
        return f"{lead}, which is no longer open for backfill."
    if not reservation.backfill and choice != present.choice:
        return f"{lead}, and the dose is now {kind.name_choice(design, present.choice)}."
    dose, (slots, approved) = kind.highest_chosen(reservation.choice), room_for(write, trial, present)
    if reservation.backfill:
        slots, approved = kind.slots(design, present.patients, dose, backfill=True), None
    if (
        sum(map(kind.had_dlt, present.patients.values())) > reservation.dlts
        and unreserved(design, slots, dose, earlier) == 0
    ):
        return f"{lead}, which has fewer slots after a new DLT."
    signed = present.decision
    if signed and signed.signed_at > reservation.reserved_at and approved is not None:
        fewer = approved <= sum(not other.backfill for other in earlier)
        return f"{lead}, and decision {signed.number} approves fewer patients." if fewer else None
    return None
