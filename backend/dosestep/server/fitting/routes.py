"""Recommendations."""

from fastapi import APIRouter, Request

from dosestep.server.accounts.access import MayEnter, MayRead
from dosestep.server.fitting import queue, results
from dosestep.server.fitting.dosing import dosing_now
from dosestep.server.fitting.schemas import ResultSummary, StoredResult
from dosestep.server.fitting.waiting import Wait, once_fitted
from dosestep.server.trials.records import get_trial
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code, Number
from dosestep.server.web.paging import Page, Paging

router = APIRouter(prefix="/trials/{code}", tags=["Recommendations"])


def _delays(request: Request) -> dict[str, bool]:
    dispatcher = request.app.state.dispatcher
    return {"compiling": dispatcher.compiling, "no_cluster": bool(dispatcher.cluster_fault)}


@router.get("/recommendation")
async def read_present_recommendation(
    code: Code, request: Request, database: Db, _caller: MayRead, wait: Wait = 0
) -> StoredResult:
    """The recommendation for the present data. While that is pending, no older one stands in for it."""

    def read() -> StoredResult:
        with database.reading() as session:
            trial = get_trial(session, code)
            return results.describe(session, trial, results.latest_fit(session, trial), **_delays(request))

    return await once_fitted(request, code, wait, read, lambda answer: answer.status == "pending")


@router.post("/recommendation/retry", status_code=202)
def retry_failed_fit(code: Code, request: Request, database: Db, caller: MayEnter) -> StoredResult:
    """Fits the same data again with a new seed. The failure stays in the history."""
    with database.writing() as write:
        trial = get_trial(write, code)
        return results.describe(write, trial, queue.retry(write, trial, caller.actor), **_delays(request))


@router.get("/recommendations")
def list_recommendations(code: Code, paging: Paging, database: Db, _caller: MayRead) -> Page[ResultSummary]:
    """The history, newest first."""
    with database.reading() as session:
        trial = get_trial(session, code)
        items = results.history(session, trial, paging.limit, paging.offset)
        if items and not paging.offset:
            dosing = dosing_now(session, trial, results.latest_fit(session, trial))
            items[0] = items[0].model_copy(update=results.enrolment_now(items[0], dosing))
        return paging.page(items, results.count_fits(session, trial))


@router.get("/recommendations/{id}")
def read_recommendation(code: Code, id: Number, request: Request, database: Db, _caller: MayRead) -> StoredResult:
    with database.reading() as session:
        trial = get_trial(session, code)
        return results.describe(session, trial, results.get_fit(session, trial, id), **_delays(request))
