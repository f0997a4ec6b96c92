"""Reads stored recommendations."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from dosestep.dosing.contract.result import ENROLMENTS, Recommendation
from dosestep.kinds.registry import KINDS
from dosestep.server.database.base import Document
from dosestep.server.fitting.dosing import dosing_now
from dosestep.server.fitting.schemas import Dosing, ResultSummary, Stage, StoredResult
from dosestep.server.fitting.tables import Fit
from dosestep.server.trials.tables import Trial
from dosestep.server.web.refusals import NotFound

NO_CLUSTER = (
    "The computing cluster cannot be used. Entries are stored, and the fit runs when it is back. "
    "The server's log has the cause."
)


def latest_fit(session: Session, trial: Trial) -> Fit:
    return session.scalars(select(Fit).where(Fit.trial_id == trial.id).order_by(Fit.id.desc()).limit(1)).one()


def get_fit(session: Session, trial: Trial, id: int) -> Fit:
    fit = session.get(Fit, id)
    if fit is None or fit.trial_id != trial.id:
        raise NotFound.at("", f"Trial {trial.code} has no recommendation {id}.")
    return fit


def last_results_by_size(session: Session, trial: Trial) -> dict[int, Document]:
    """The last ready result for each number of patients, by its id."""
    last = select(func.max(Fit.id)).where(Fit.trial_id == trial.id, Fit.status == "ready").group_by(Fit.patients)
    return {row.id: row.result for row in session.execute(select(Fit.id, Fit.result).where(Fit.id.in_(last)))}


def count_fits(session: Session, trial: Trial) -> int:
    return session.scalars(select(func.count()).where(Fit.trial_id == trial.id)).one()


def history(session: Session, trial: Trial, limit: int | None = None, offset: int = 0) -> list[ResultSummary]:
    """Newest first. The database picks out the few fields, as whole results are large."""
    summaries = select(
        Fit.id,
        Fit.revision,
        Fit.patients,
        Fit.status,
        Fit.created_at,
        Fit.finished_at,
        Fit.result["action"].as_string().label("action"),
        Fit.result["enrolment"].as_string().label("enrolment"),
        Fit.result["slots"].as_integer().label("slots"),
        Fit.result["dose_level"].as_integer().label("dose_level"),
        Fit.result["dose"].as_float().label("dose"),
        func.coalesce(Fit.result["provisional"].as_boolean(), False).label("provisional"),
        func.coalesce(Fit.result["headline"].as_string(), "").label("headline"),
    )
    rows = session.execute(
        summaries.where(Fit.trial_id == trial.id).order_by(Fit.id.desc()).limit(limit).offset(offset)
    )
    return [
        ResultSummary.model_validate(row._asdict() | {"enrolment": row.enrolment or ENROLMENTS[row.action]})
        for row in rows
    ]


def enrolment_now(result: ResultSummary | Recommendation, dosing: Dosing) -> Document:
    """The `enrolment` and `slots` to show in place of the stored ones, so that they agree with `dosing`."""
    if result.action != "dose":
        return {"enrolment": dosing.enrolment, "slots": None}
    if dosing.enrolment != "open" or dosing.as_recommended:
        return {"enrolment": dosing.enrolment, "slots": dosing.slots}
    return {}


def describe(session: Session, trial: Trial, fit: Fit, *, compiling: bool, no_cluster: bool = False) -> StoredResult:
    reasons = [NO_CLUSTER] if no_cluster and fit.status == "pending" and not fit.claim else []
    result = KINDS[trial.kind].result.model_validate(fit.result or {"status": "pending", "reasons": reasons})
    stage: Stage = "fitting" if fit.claim else "compiling" if compiling else "queued"
    now: Document = {}
    if current := fit.id == latest_fit(session, trial).id:
        now = enrolment_now(result, dosing := dosing_now(session, trial, fit))
        goes_on = dosing.enrolment == "open" or dosing.waits_for in ("outcomes", "reservations")
        now |= {"backfill_levels": []} if hasattr(result, "backfill_levels") and not goes_on else {}
    return StoredResult.model_validate(
        {
            **result.model_dump(mode="json"),
            **now,
            "id": fit.id,
            "revision": fit.revision,
            "status": fit.status,
            "current": current,
            "stage": stage if fit.status == "pending" else None,
            "created_at": fit.created_at,
            "finished_at": fit.finished_at,
        }
    )
