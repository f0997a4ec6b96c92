"""Pending recommendations are the queue. It lives in the database, so it survives any crash.

A server claims a row and keeps renewing a short lease on it. Only the holder of the claim can store a
result, and a row whose lease has run out goes back to the queue.
"""

import json
import secrets
from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from dosestep.dosing.contract.result import Engine
from dosestep.server.database.base import Document
from dosestep.server.database.connection import Write
from dosestep.server.fitting.inputs import carried_over, notices, present_data, read_data
from dosestep.server.fitting.overruling import evidence, overruled_evidence
from dosestep.server.fitting.overtaken import corrected_since, overtaken, stages
from dosestep.server.fitting.results import latest_fit
from dosestep.server.fitting.settling import settle
from dosestep.server.fitting.tables import Fit
from dosestep.server.fitting.tasks import failure
from dosestep.server.trail.actor import SYSTEM, Actor
from dosestep.server.trail.events import canonical, digest, record
from dosestep.server.trials.records import count_patients
from dosestep.server.trials.states import refuse_if_closed
from dosestep.server.trials.tables import Trial
from dosestep.server.web.refusals import Conflict

LEASE = timedelta(seconds=6)
MAX_LOST_WORKERS = 3


class Claim(NamedTuple):
    fit_id: int
    key: str
    inputs: Document


def request_fit(write: Write, trial: Trial, seed: int | None = None) -> Fit:
    write.execute(
        update(Fit)
        .where(Fit.trial_id == trial.id, Fit.status == "pending", Fit.claim.is_(None))
        .values(status="superseded", finished_at=write.now)
    )
    fit = Fit(
        trial_id=trial.id,
        revision=trial.revision,
        patients=count_patients(write, trial),
        status="pending",
        seed=seed,
        created_at=write.now,
    )
    write.add(fit)
    write.flush()
    write.changed_trials.add(trial.code)
    return fit


def retry(write: Write, trial: Trial, actor: Actor) -> Fit:
    refuse_if_closed(trial)
    fit = latest_fit(write, trial)
    if fit.status == "ready":
        raise Conflict.at("", "The present recommendation is ready. Only a failed fit can be retried.")
    if fit.status == "failed":
        fit = request_fit(write, trial, seed=secrets.randbits(31))
        _record(write, actor, "recommendation.retried", trial, fit, {"seed": fit.seed})
    return fit


def pending_fits(session: Session) -> list[Fit]:
    return list(session.scalars(select(Fit).where(Fit.status == "pending").order_by(Fit.id)))


def waiting_fits(write: Write) -> list[Fit]:
    """The fits that may start, oldest first. A trial runs one at a time, so that each sees a stop by the last."""
    for fit in pending_fits(write):
        if fit.lease_until and fit.lease_until < write.now:
            _put_back(write, fit)
    pending = pending_fits(write)
    busy = {fit.trial_id for fit in pending if fit.claim}
    return [fit for fit in pending if fit.trial_id not in busy]


def inputs_for(session: Session, trial: Trial, fit: Fit, engine: Engine) -> Document:
    """The inputs of the trial's latest fit."""
    inputs = {**present_data(session, trial), "engine": engine, "seed": fit.seed}
    if carried := carried_over(session, trial):
        inputs["carried"] = carried
    if to_note := notices(session, trial):
        inputs["notices"] = to_note
    if trial.standing_stop is None and (past := overtaken(session, trial)):
        inputs["overtaken"] = past
        if overruled := overruled_evidence(session, trial):
            past["revisions"] = [s.revision for s in stages(inputs) if evidence(s.design, s.patients) != overruled]
    return inputs


def claim(write: Write, fit: Fit, engine: Engine) -> Claim:
    """Takes a fit for this server. It reads the present data, since only a trial's latest fit can be waiting."""
    trial = write.get_one(Trial, fit.trial_id)
    fit.claim, fit.lease_until = secrets.token_hex(16), write.now + LEASE
    write.changed_trials.add(trial.code)
    return Claim(fit.id, fit.claim, inputs_for(write, trial, fit, engine))


def renew(write: Write, held: Claim) -> None:
    if fit := _still_held(write, held):
        fit.lease_until = write.now + LEASE


def release(write: Write, held: Claim) -> None:
    if fit := _still_held(write, held):
        _put_back(write, fit)


def note_lost_worker(write: Write, held: Claim) -> None:
    """Counts a worker's death against its fit, which fails only if that keeps happening."""
    if fit := _still_held(write, held):
        fit.lost_workers += 1
        if fit.lost_workers < MAX_LOST_WORKERS:
            _put_back(write, fit)
        else:
            cause = f"Its process ended abruptly {fit.lost_workers} times. The server may be short of memory."
            finish(write, held, failure(held.inputs, cause))


def finish(write: Write, held: Claim, result: Document) -> None:
    fit = _still_held(write, held)
    if fit is None:
        return
    trial = write.get_one(Trial, fit.trial_id)
    fit.status, fit.finished_at = result["status"], write.now
    # With sorted keys the stored text is the hashed text, which verification then need not parse.
    fit.inputs, fit.result = json.loads(canonical([held.inputs, result]))
    fit.claim = fit.lease_until = None
    outcome = {field: result[field] for field in ("status", "action", "dose_level", "dose")}
    digests = {"inputs_digest": digest(held.inputs), "result_digest": digest(result)}
    _record(write, SYSTEM, "recommendation.finished", trial, fit, outcome | digests)
    # A stop stands even if more patients were entered during the fit. After a correction, the next fit decides.
    says_stop = result["action"] == "stop" and not corrected_since(write, trial, fit.revision)
    if (
        says_stop
        and trial.standing_stop is None
        and evidence(*read_data(held.inputs)) != overruled_evidence(write, trial)
    ):
        trial.standing_stop = next(iter(result["reasons"]), result["headline"])
        _record(write, SYSTEM, "trial.stopped", trial, fit, {"standing_stop": trial.standing_stop})
    settle(write, trial, result if result["status"] == "ready" and fit.revision == trial.revision else None)
    write.changed_trials.add(trial.code)


def _still_held(write: Write, held: Claim) -> Fit | None:
    fit = write.get_one(Fit, held.fit_id)
    return fit if fit.claim == held.key else None


def _put_back(write: Write, fit: Fit) -> None:
    trial = write.get_one(Trial, fit.trial_id)
    if fit.revision < trial.revision:
        fit.status, fit.finished_at = "superseded", write.now
    fit.claim = fit.lease_until = None
    write.changed_trials.add(trial.code)


def _record(write: Write, actor: Actor, kind: str, trial: Trial, fit: Fit, new: Document) -> None:
    record(write, actor, kind, trial=trial.code, revision=fit.revision, record_id=fit.id, new=new)
