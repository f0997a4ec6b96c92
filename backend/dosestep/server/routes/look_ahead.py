"""Questions about data that do not exist yet. They store nothing."""

from fastapi import APIRouter

from dosestep.offers.look_ahead import Assumptions
from dosestep.offers.what_if import Supposition, WhatIf
from dosestep.server.accounts.access import MayRead
from dosestep.server.database.connection import Database
from dosestep.server.load.costly import costly
from dosestep.server.routes.offers import Present, offered, present_of
from dosestep.server.routes.outlook import Outlook, outlook
from dosestep.server.trials.records import get_trial
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code

router = APIRouter(prefix="/trials/{code}", tags=["Look ahead"])


def _present(database: Database, code: str) -> Present:
    with database.reading() as session:
        return present_of(session, get_trial(session, code))


@router.post("/look-ahead")
@costly("reading", reuse=True)
def look_ahead(code: Code, database: Db, _caller: MayRead, body: Assumptions | None = None) -> Outlook:
    """For each number of DLTs in the next cohorts, the dose that would follow. A standing stop leaves no pathway."""
    return outlook(_present(database, code), body or Assumptions())


@router.post("/what-if")
@costly("reading", reuse=True)
def ask_what_if(code: Code, body: Supposition, database: Db, _caller: MayRead) -> WhatIf:
    """What the rules would say with patients edited, removed or added. Hypothetical, never a recommendation."""
    present = _present(database, code)
    return offered(present.parts.what_if, "what-if")(present.design, present.patients, body, present.standing_stop)
