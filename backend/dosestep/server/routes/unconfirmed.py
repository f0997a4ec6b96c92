"""What the exact engine says while PyMC is still at work."""

from typing import Any, Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from dosestep.kinds.registry import KINDS
from dosestep.server.accounts.access import MayRead
from dosestep.server.fitting import queue, tasks
from dosestep.server.fitting.results import latest_fit
from dosestep.server.load.costly import costly
from dosestep.server.trials.records import get_trial
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code

router = APIRouter(prefix="/trials/{code}", tags=["Recommendations"])

FIGURES = ("doses", "p_stop", "estimate", "target_interval", "exposure_measure", "warnings")


class Unconfirmed(BaseModel):
    """Shaped unlike a recommendation, so that no client can read it as one."""

    confirmed: Literal[False] = False
    recommendation: int = Field(description="The id of the present recommendation.")
    statement: str | None = Field(None, description="Null unless that is pending and has an exact computation.")
    figures: dict[str, Any] | None = None


@router.get("/recommendation/unconfirmed")
@costly("browsing", reuse=True)
def read_unconfirmed_figures(code: Code, database: Db, _caller: MayRead) -> Unconfirmed:
    """For looking at while a fit is pending. It is not stored, cannot be signed, and is never for dosing."""
    with database.reading() as session:
        trial = get_trial(session, code)
        fit = latest_fit(session, trial)
        if fit.status != "pending" or not KINDS[trial.kind].has_exact_engine:
            return Unconfirmed(recommendation=fit.id)
        inputs = queue.inputs_for(session, trial, fit, "exact")
    result = tasks.recommend(inputs)
    if result["status"] != "ready":
        return Unconfirmed(recommendation=fit.id)
    points_to = f"level {result['dose_label']}" if result["dose_level"] else "a stop"
    return Unconfirmed(
        recommendation=fit.id,
        statement=f"The exact computation points to {points_to}. PyMC has not confirmed it, so dose nobody on it.",
        figures={name: result[name] for name in FIGURES if name in result},
    )
