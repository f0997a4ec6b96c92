"""Trials."""

from functools import partial
from urllib.parse import quote

from fastapi import APIRouter, Request, Response
from sqlalchemy.orm import Session

from dosestep.kinds.registry import DESIGNS, completed
from dosestep.server.accounts.access import Caller, MayBrowse, MayCreate, MayDecide, MayRead
from dosestep.server.accounts.creators import admit_creator, check_code
from dosestep.server.accounts.roles import Permission
from dosestep.server.decisions.review import review_decisions
from dosestep.server.fitting.dosing import dosing_now
from dosestep.server.fitting.results import enrolment_now, history, latest_fit
from dosestep.server.load.costly import costly
from dosestep.server.load.reuse import last_changes
from dosestep.server.revisions import creation
from dosestep.server.routes.schemas import ArmChange, NewTrial, TrialRecord
from dosestep.server.trials.arms import set_arm
from dosestep.server.trials.records import design_versions, get_trial
from dosestep.server.trials.tables import Trial
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code, Name
from dosestep.server.web.paging import Page, Paging
from dosestep.server.web.refusals import Conflict

router = APIRouter(prefix="/trials", tags=["Trials"])


def _describe(session: Session, trial: Trial, caller: Caller) -> TrialRecord:
    present = design_versions(session, trial)[-1]
    design = completed(present.document)
    [latest], dosing = history(session, trial, limit=1), dosing_now(session, trial, latest_fit(session, trial))
    return TrialRecord(
        code=trial.code,
        title=trial.title,
        study=trial.study,
        arm=trial.arm,
        kind=trial.kind,
        model=design["model"],
        model_label=DESIGNS[design["model"]].label,
        design=design,
        design_version=present.version,
        amendments=present.amendment or 0,
        state=trial.state,
        revision=trial.revision,
        patients=latest.patients,
        standing_stop=trial.standing_stop,
        created_at=trial.created_at,
        updated_at=trial.updated_at,
        dosing=dosing,
        latest=latest.model_copy(update=enrolment_now(latest, dosing)),
        permissions=caller.permissions_in(trial.code),
        decision=next(iter(review_decisions(session, trial, limit=1)), None),
    )


@router.get("")
@costly("browsing")
def list_trials(
    paging: Paging, request: Request, database: Db, caller: MayBrowse, study: Name | None = None
) -> Page[TrialRecord]:
    """The trials that you may read, newest first. With `study`, only its arms."""
    listed: dict[str, tuple[str, TrialRecord]] = request.app.state.listed_trials
    with database.reading() as session:
        wanted = last_changes().where(Trial.study == study) if study else last_changes()
        changes = session.execute(wanted.order_by(Trial.id.desc()))
        page = paging.cut([(code, last) for code, last in changes if caller.may(Permission.READ, code)])
        for code, last in page.items:
            if code not in listed or listed[code][0] != last:
                listed[code] = last, _describe(session, get_trial(session, code), caller)
    items = [listed[code][1].model_copy(update={"permissions": caller.permissions_in(code)}) for code, _ in page.items]
    return Page[TrialRecord](items=items, total=page.total, limit=page.limit, offset=page.offset)


@router.post("", status_code=201, responses={200: {"model": TrialRecord, "description": "It existed already."}})
def create_trial(body: NewTrial, request: Request, response: Response, database: Db, caller: MayCreate) -> TrialRecord:
    """Repeating the request changes nothing. Another title or design under the same code gets 409."""
    design = body.read_design()
    with database.writing() as write:
        check_code(write, caller, body.code)
        trial, created = creation.create_trial(write, caller.actor, body.code, body.title, design)
        if created:
            set_arm(write, caller.actor, trial, body.study, body.arm, partial(caller.may, Permission.DECIDE))
        elif (body.study or body.arm) and (body.study, body.arm) != (trial.study, trial.arm):
            raise Conflict.at("code", "belongs to a trial that is not this arm of this study")
        described = _describe(write, trial, admit_creator(write, caller, trial.code) if created else caller)
    response.status_code = 201 if created else 200
    response.headers["Location"] = f"{request.url.path}/{quote(trial.code, safe='')}"
    return described


@router.get("/{code}")
def read_trial(code: Code, database: Db, caller: MayRead) -> TrialRecord:
    with database.reading() as session:
        return _describe(session, get_trial(session, code), caller)


@router.put("/{code}/arm")
def set_trial_arm(code: Code, body: ArmChange, database: Db, caller: MayDecide) -> TrialRecord:
    """Makes the trial an arm of a study, renames the arm, or with two nulls takes it out."""
    with database.writing() as write:
        trial = get_trial(write, code)
        set_arm(write, caller.actor, trial, body.study, body.arm, partial(caller.may, Permission.DECIDE), body.reason)
        return _describe(write, trial, caller)
