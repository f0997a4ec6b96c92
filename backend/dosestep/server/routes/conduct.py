"""A trial's state and its amendments."""

from typing import Annotated

from fastapi import APIRouter, Header
from pydantic import BaseModel, Field

from dosestep.dosing.editions import EDITION, edition_of
from dosestep.dosing.fields import Label, Positive, Strict
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.errors import InputError
from dosestep.kinds.registry import read_design
from dosestep.server.accounts.access import MayDecide, MayRead
from dosestep.server.accounts.signing import confirm_password
from dosestep.server.fitting.inputs import RULES_CORRECTED
from dosestep.server.fitting.results import latest_fit
from dosestep.server.fitting.settling import settle
from dosestep.server.revisions import amendments
from dosestep.server.revisions.amendments import DesignRecord
from dosestep.server.revisions.revision import Revision, revising
from dosestep.server.routes.schemas import DesignChange, StateChange
from dosestep.server.trials import states
from dosestep.server.trials.records import design_versions, get_trial
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code, Design
from dosestep.server.web.paging import Page, Paging
from dosestep.server.web.refusals import Conflict

router = APIRouter(prefix="/trials/{code}", tags=["States and amendments"])


class PresentState(BaseModel):
    state: states.TrialState


class Insertion(Strict):
    dose: Positive | None = Field(None, examples=[40])
    regimen: Label | None = Field(None, description="In place of the dose, where the levels differ by schedule.")


class ProposedDesign(BaseModel):
    design: Design = Field(description="With a name for the new level, and a value in any skeleton.")
    level: int = Field(description="The new level, counted from the lowest as 1.")
    based_on: int = Field(description="Send it as If-Match.")


@router.put("/state")
def change_state(code: Code, body: StateChange, database: Db, caller: MayDecide) -> PresentState:
    """Activates, pauses, resumes, closes or reopens the trial."""
    if body.password is not None:
        confirm_password(database, caller, body.password)
    with database.writing() as write:
        trial = get_trial(write, code)
        was_closed = trial.state == "closed"
        states.change_state(write, caller.actor, trial, body.state, body.reason, signed=body.password is not None)
        # An upgrade leaves closed trials alone, so the last answer may be that of rules corrected since.
        if (
            was_closed
            and trial.state != "closed"
            and (last := latest_fit(write, trial).result)
            and edition_of(last) < EDITION
        ):
            revision = Revision(write, trial, caller.actor)
            reason = "The trial was reopened, and is fitted anew under the present dose rules."
            revision.add(trial, RULES_CORRECTED, old={}, new={"rules": EDITION}, reason=reason)
            revision.close()
        settle(write, trial)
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
    with revising(database, code, caller.actor) as revision:
        design = amendments.read_amendment(revision.design, body.design)
        amendments.change_design(revision, design, body.reason, start_dose=body.start_dose, based_on=if_match)
        return amendments.design_history(revision.write, revision.trial)[-1]


@router.post("/design/insertion")
def propose_insertion(code: Code, body: Insertion, database: Db, _caller: MayRead) -> ProposedDesign:
    """The design with one more dose, to be reviewed and then saved as an amendment. Stores nothing."""
    with database.reading() as session:
        present = design_versions(session, get_trial(session, code))[-1]
    design = read_design(present.document)
    if not isinstance(design, LevelDesign):
        raise Conflict.at("", "This is offered only for trials that climb dose levels.")
    if body.regimen and body.dose:
        raise InputError.at("dose", "must be left out beside a regimen")
    if not (dose := design.weekly_amount_of(body.regimen) if body.regimen else body.dose):
        raise InputError.at("regimen" if design.regimens else "dose", "is required")
    if level := design.level_of(dose):
        if body.regimen:
            raise InputError.at("regimen", f"gives as much a week as {design.name_dose(level)}")
        raise InputError.at("dose", f"is already {design.name_dose(level)}")
    doses = sorted([*design.doses, dose])
    proposal, place = design.on_doses(doses), doses.index(dose)
    if body.regimen:
        proposal["regimens"][place] = body.regimen
    return ProposedDesign(design=proposal, level=place + 1, based_on=present.version)


@router.get("/designs")
def list_designs(code: Code, paging: Paging, database: Db, _caller: MayRead) -> Page[DesignRecord]:
    """Every version of the design, oldest first."""
    with database.reading() as session:
        return paging.cut(amendments.design_history(session, get_trial(session, code)))
