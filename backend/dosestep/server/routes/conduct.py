"""A trial's state and its amendments."""

from typing import Annotated

from fastapi import APIRouter, Header
from pydantic import BaseModel

from dosestep.server.accounts.access import MayDecide, MayRead
from dosestep.server.revisions import amendments
from dosestep.server.revisions.amendments import DesignRecord
from dosestep.server.revisions.revision import revising
from dosestep.server.routes.schemas import DesignChange, StateChange
from dosestep.server.trials import states
from dosestep.server.trials.records import get_trial
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code
from dosestep.server.web.paging import Page, Paging

router = APIRouter(prefix="/trials/{code}", tags=["States and amendments"])


class PresentState(BaseModel):
    state: states.TrialState


@router.put("/state")
def change_state(code: Code, body: StateChange, database: Db, caller: MayDecide) -> PresentState:
    """Activates, pauses, resumes or closes the trial. Closing is final."""
    with database.writing() as write:
        states.change_state(write, caller.actor, get_trial(write, code), body.state, body.reason)
    return PresentState(state=body.state)


@router.put("/design")
def change_design(
    code: Code,
    body: DesignChange,
    database: Db,
    caller: MayDecide,
    if_match: Annotated[str | None, Header(description="The `design_version` that you last read.")] = None,
) -> DesignRecord:
    """Replaces the whole design and starts a fit. After the draft, this is a numbered amendment."""
    design = body.read_design()
    based_on = None if if_match in (None, "*") else str(if_match).removeprefix("W/").strip('"')
    with revising(database, code, caller.actor) as revision:
        amendments.change_design(revision, design, body.reason, based_on=based_on)
        return amendments.design_history(revision.write, revision.trial)[-1]


@router.get("/designs")
def list_designs(code: Code, paging: Paging, database: Db, _caller: MayRead) -> Page[DesignRecord]:
    """Every version of the design, oldest first."""
    with database.reading() as session:
        return paging.cut(amendments.design_history(session, get_trial(session, code)))
