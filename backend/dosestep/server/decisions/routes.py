"""Decisions."""

from fastapi import APIRouter, Response

from dosestep.server.accounts.access import MayDecide, MayRead
from dosestep.server.accounts.signing import confirm_password
from dosestep.server.decisions.review import review_decisions
from dosestep.server.decisions.schemas import DecisionRecord, NewDecision
from dosestep.server.decisions.signing import sign
from dosestep.server.revisions.revision import revising
from dosestep.server.trials.records import get_trial
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code
from dosestep.server.web.paging import Page, Paging

router = APIRouter(prefix="/trials/{code}/decisions", tags=["Decisions"])


@router.get("")
def list_decisions(code: Code, paging: Paging, database: Db, _caller: MayRead) -> Page[DecisionRecord]:
    """Newest first."""
    with database.reading() as session:
        return paging.cut(review_decisions(session, get_trial(session, code)))


@router.post("", status_code=201, responses={200: {"model": DecisionRecord, "description": "It was signed already."}})
def sign_decision(code: Code, body: NewDecision, response: Response, database: Db, caller: MayDecide) -> DecisionRecord:
    """Only a signed-in person can sign, never a token. A recommendation that is not the present one gets 409."""
    signer = confirm_password(database, caller, body.password)
    with revising(database, code, caller.actor) as revision:
        _, created = sign(revision, signer, body)
        revision.close()
        [signed] = review_decisions(revision.write, revision.trial, limit=1)
    response.status_code = 201 if created else 200
    return signed
