"""The patients who are still in their DLT window."""

from datetime import date, timedelta
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from dosestep.days import today
from dosestep.dosing.contract import MAX_PATIENTS, Strict
from dosestep.dosing.fields import Day
from dosestep.errors import InputError
from dosestep.kinds.toxicity.windows import Window, open_windows, seen_free_of_dlt
from dosestep.server.accounts.access import MayEnter, MayRead
from dosestep.server.revisions.patients import enter_patient
from dosestep.server.revisions.revision import revising
from dosestep.server.routes.outlook import present_of
from dosestep.server.trials.records import get_trial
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
    with database.reading() as session:
        present = present_of(session, get_trial(session, code))
    day = on or today()
    return Windows(revision=present.revision, on=day, items=open_windows(present.design, present.patients, day))


@router.post("")
def record_visit(code: Code, body: Visit, database: Db, caller: MayEnter) -> Seen:
    """Records that pending patients were seen free of DLT, as one revision. Repeating it changes nothing."""
    day = body.seen_on or today()
    if day > today() + timedelta(days=1):  # A site may be a day ahead of the server.
        raise InputError.at("seen_on", "must not lie in the future")
    with revising(database, code, caller.actor) as revision:
        present = present_of(revision.write, revision.trial)
        patients = present.patients
        unsound = {w.subject for w in open_windows(present.design, patients, day) if w.needs_correcting}
        pending = [s for s, p in patients.items() if p.pending and (p.dosed_on or day) <= day and s not in unsound]
        for subject in body.subjects or ():
            if subject not in present.patients:
                raise InputError.at("subjects", f"{subject} is not among the trial's patients, or was entered in error")
            if subject in unsound:
                raise Conflict.at("subjects", f"{subject} has a doubtful date. Correct it first. Nothing was stored")
            if subject not in pending and present.patients[subject].dlt is not False:
                cause = "has a DLT, is not evaluable, or was dosed after that day"
                raise Conflict.at("subjects", f"{subject} {cause}. Nothing was stored")
        chosen = pending if body.subjects is None else [subject for subject in pending if subject in body.subjects]
        seen = {subject: seen_free_of_dlt(present.design, present.patients[subject], day) for subject in chosen}
        for subject, values in seen.items():
            enter_patient(revision, subject, values)
    return Seen(seen_on=day, subjects=chosen, completed=[subject for subject in chosen if "dlt" in seen[subject]])
