"""Questions about data that do not exist yet. They store nothing."""

from fastapi import APIRouter

from dosestep.offers.look_ahead import Assumptions
from dosestep.offers.what_if import Supposition, WhatIf
from dosestep.server.accounts.access import MayRead
from dosestep.server.load.costly import costly
from dosestep.server.routes.offers import offered, read_present
from dosestep.server.routes.outlook import Outlook, outlook
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code

router = APIRouter(prefix="/trials/{code}", tags=["Look ahead"])


@router.post("/look-ahead")
@costly("reading", reuse=True)
def look_ahead(code: Code, database: Db, _caller: MayRead, body: Assumptions | None = None) -> Outlook:
    """For each number of DLTs in the next cohorts, the dose that would follow. A standing stop leaves no pathway."""
    return outlook(read_present(database, code), body or Assumptions())


@router.post("/what-if")
@costly("reading", reuse=True)
def ask_what_if(code: Code, body: Supposition, database: Db, _caller: MayRead) -> WhatIf:
    """What the rules would say with patients edited, removed or added. Hypothetical, never a recommendation."""
    present = read_present(database, code)
    return offered(present.parts.what_if, "what-if")(present.design, present.patients, body, present.standing_stop)
