"""The patients who are still in their DLT window."""

from datetime import date, timedelta
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from dosestep.days import today
from dosestep.dosing.contract.design import MAX_PATIENTS
from dosestep.dosing.fields import Day, Strict
from dosestep.errors import InputError
from dosestep.offers.follow_up import Window
from dosestep.server.accounts.access import MayEnter, MayRead
from dosestep.server.revisions.patients import enter_patient
from dosestep.server.revisions.revision import revising
from dosestep.server.routes.offers import offered, present_of, read_present
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code, Name
from dosestep.server.web.refusals import Conflict

router = APIRouter(prefix="/trials/{code}/follow-up", tags=["Patients"])


class Windows(BaseModel):
    revision: int
    on: date
    items: list[Window]


class Visit(Strict):
    seen_on: Day | None = Field(None, description="By default today, on the server's clock.")
    subjects: list[Name] | None = Field(
        None,
        max_length=MAX_PATIENTS,
        description="By default, all who are pending, were dosed by then, and have no date to correct.",
    )


class Seen(BaseModel):
    seen_on: date
    subjects: list[str]
    completed: list[str] = Field(description="Those whose window had ended. Their outcome is now: no DLT.")


@router.get("")
def list_windows(
    code: Code,
    database: Db,
    _caller: MayRead,
    on: Annotated[Day | None, Query(description="By default today, on the server's clock.")] = None,
) -> Windows:
    """Whose outcome is pending, and when each window ends."""
    present = read_present(database, code)
    day, follow_up = on or today(), offered(present.parts.follow_up, "DLT windows")
    return Windows(revision=present.revision, on=day, items=follow_up.windows(present.design, present.patients, day))


@router.post("")
def record_visit(code: Code, body: Visit, database: Db, caller: MayEnter) -> Seen:
    """Records that pending patients were seen free of DLT, as one revision. Repeating it changes nothing."""
    day = body.seen_on or today()
    if day > today() + timedelta(days=1):  # A site may be a day ahead of the server.
        raise InputError.at("seen_on", "must not lie in the future")
    with revising(database, code, caller.actor) as revision:
        present = present_of(revision.write, revision.trial)
        follow_up = offered(present.parts.follow_up, "DLT windows")
        windows = follow_up.windows(present.design, present.patients, day)
        unsound = {window.subject for window in windows if window.needs_correcting}
        dosed = {window.subject for window in windows if (window.dosed_on or day) <= day} - unsound
        pending = [subject for subject in present.patients if subject in dosed]
        for subject in body.subjects or ():
            if subject not in present.patients:
                raise InputError.at("subjects", f"{subject} is not among the trial's patients, or was entered in error")
            if subject in unsound:
                raise Conflict.at("subjects", f"{subject} has a doubtful date. Correct it first. Nothing was stored")
            if subject not in pending and not follow_up.is_free_of_dlt(present.patients[subject]):
                cause = "has a DLT, is not evaluable, or was dosed after that day"
                raise Conflict.at("subjects", f"{subject} {cause}. Nothing was stored")
        chosen = pending if body.subjects is None else [subject for subject in pending if subject in body.subjects]
        seen = {subject: follow_up.seen(present.design, present.patients[subject], day) for subject in chosen}
        for subject, values in seen.items():
            enter_patient(revision, subject, values)
    return Seen(seen_on=day, subjects=chosen, completed=[subject for subject in chosen if "dlt" in seen[subject]])
