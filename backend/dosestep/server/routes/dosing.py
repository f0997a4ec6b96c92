"""What a site asks: may I dose this patient, and with what?"""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response
from pydantic import Field

from dosestep.dosing.fields import ROUNDING, Label, Positive, Strict
from dosestep.dosing.ladder.schedules import is_on
from dosestep.server.accounts.access import MayEnter, MayRead
from dosestep.server.database.connection import Write
from dosestep.server.fitting.dosing import dosing_now, slot_of
from dosestep.server.fitting.results import latest_fit
from dosestep.server.fitting.schemas import Dosing, Slot
from dosestep.server.fitting.waiting import Wait, once_fitted
from dosestep.server.trail.actor import Actor
from dosestep.server.trials.records import find_patient, get_trial, present_design
from dosestep.server.trials.reservations import record_slot, reservations_of
from dosestep.server.trials.states import activate_draft
from dosestep.server.trials.tables import Trial
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code, Subject
from dosestep.server.web.paging import Page, Paging
from dosestep.server.web.refusals import Conflict, NotFound

router = APIRouter(prefix="/trials/{code}", tags=["Dosing"])

USUAL_WAIT_SECONDS = 20


class Wish(Strict):
    site: Label | None = Field(None, description="Shown with the reservation.")
    dose: Positive | None = Field(None, description="The amount that you expect. If it is another, you get 409.")
    schedule: Label | None = Field(None, description="Likewise, the schedule that you expect.")


@router.get("/dosing")
async def read_dosing(code: Code, request: Request, database: Db, _caller: MayRead, wait: Wait = 0) -> Dosing:
    """Whether a new patient may be dosed now, and with what. After a first signature, only a decision gives a dose."""

    def read() -> Dosing:
        with database.reading() as session:
            trial = get_trial(session, code)
            return dosing_now(session, trial, latest_fit(session, trial))

    return await once_fitted(request, code, wait, read, lambda dosing: dosing.fitting)


@router.get("/slots")
def list_slots(code: Code, paging: Paging, database: Db, _caller: MayRead) -> Page[Slot]:
    """Each subject's last reservation, oldest first."""
    with database.reading() as session:
        trial = get_trial(session, code)
        design = present_design(session, trial)
        return paging.cut([slot_of(design, found) for found in reservations_of(session, trial).values()])


def _reserve(write: Write, actor: Actor, trial: Trial, subject: str, wish: Wish) -> tuple[Slot, bool] | None:
    """The slot, and whether it is new; None while a fit runs. The write lock lets only one request have the last."""
    if find_patient(write, trial, subject):
        raise Conflict.at("subject", f"{subject} is already on record")
    dosing = dosing_now(write, trial, latest_fit(write, trial))
    if dosing.fitting:
        return None
    design = present_design(write, trial)
    slot = next((s for s in dosing.reservations if s.subject == subject and s.status == "reserved"), None)
    if slot and wish.site not in (None, slot.site):
        raise Conflict.at("subject", f"{subject} has a reservation by {slot.site or slot.reserved_by}")
    if not (offer := slot or dosing).choice:
        raise Conflict.at("", " ".join(["No slot is free.", f"{dosing.headline}.", *dosing.reasons]))
    if wish.dose and not 1 / ROUNDING <= (offer.dose or 0) / wish.dose <= ROUNDING:
        raise Conflict.at("dose", f"has no slot; the dose is {offer.label}")
    if wish.schedule and not is_on(offer.schedule or "", wish.schedule):
        raise Conflict.at("schedule", f"has no slot; the dose is {offer.label}")
    if slot:
        return slot, False
    values = {"choice": offer.choice, "label": offer.label, "dose_unit": design.dose_unit, "site": wish.site}
    activate_draft(write, actor, trial, trial.revision, "The first slot was reserved.")
    record_slot(write, actor, trial, subject, "reserved", values=values)
    return slot_of(design, reservations_of(write, trial)[subject]), True


@router.put(
    "/slots/{subject}", status_code=201, responses={200: {"model": Slot, "description": "It was held already."}}
)
async def reserve_slot(
    code: Code,
    subject: Subject,
    request: Request,
    response: Response,
    database: Db,
    caller: MayEnter,
    body: Annotated[Wish | None, Body()] = None,
    wait: Wait = USUAL_WAIT_SECONDS,
) -> Slot:
    """Holds a slot until the patient is entered, or 409 if none is free. Ask again just before dosing: it can lapse."""

    def reserve() -> tuple[Slot, bool] | None:
        with database.writing() as write:
            return _reserve(write, caller.actor, get_trial(write, code), subject, body or Wish())

    if (found := await once_fitted(request, code, wait, reserve, lambda found: found is None)) is None:
        raise Conflict.at("", "No slot can be confirmed while the latest entries are being checked. Ask again.")
    response.status_code = 201 if found[1] else 200
    return found[0]


@router.delete("/slots/{subject}", status_code=204)
def release_slot(code: Code, subject: Subject, database: Db, caller: MayEnter) -> None:
    """Frees a reserved slot, or takes note of one that has lapsed. Repeating it changes nothing."""
    with database.writing() as write:
        trial = get_trial(write, code)
        if (reservation := reservations_of(write, trial).get(subject)) is None:
            raise NotFound.at("", f"Trial {code} has no reservation for {subject}.")
        if reservation.status == "used":
            raise Conflict.at("subject", f"{subject} has been entered, which used the slot")
        if reservation.status != "released":
            record_slot(write, caller.actor, trial, subject, "released")
