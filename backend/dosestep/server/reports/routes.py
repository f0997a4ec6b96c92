"""Reports."""

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from dosestep.server.accounts.access import MayRead
from dosestep.server.load.costly import costly
from dosestep.server.reports.committee import committee_report
from dosestep.server.trail.exports import record_export
from dosestep.server.trials.records import get_trial
from dosestep.server.web.context import Db
from dosestep.server.web.download import as_download
from dosestep.server.web.fields import Code

router = APIRouter(prefix="/trials/{code}", tags=["Reports"])


@router.get("/report", response_class=HTMLResponse)
@costly("reading")
def download_report(code: Code, database: Db, caller: MayRead) -> Response:
    """The committee's report as one HTML file. The trail records it as an export."""
    with database.reading() as session:
        trial = get_trial(session, code)
        html, revision = committee_report(session, trial, caller.actor), trial.revision
    record_export(database, caller.actor, trial=code, what="committee report", content=html)
    return as_download(html, f"{code}-report-revision-{revision}.html", "text/html")
