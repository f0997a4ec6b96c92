"""Recomputes a stored recommendation from its stored inputs, and compares."""

import asyncio
import os
from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.dosing.editions import EDITION, corrections_between, edition_of, exposures_differ, versions_of
from dosestep.executors import LocalWorkers
from dosestep.server.database.base import Document
from dosestep.server.database.connection import Database
from dosestep.server.fitting import tasks
from dosestep.server.fitting.dispatcher import TASK_LIMIT_SECONDS
from dosestep.server.fitting.tables import Fit
from dosestep.server.review.figures import OUTCOME, Difference, differing_figures
from dosestep.server.review.verification.recommendations import has_digest
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.events import record
from dosestep.server.trail.stored import as_stored, fetch, read_changes, read_document
from dosestep.server.trail.tables import AuditEvent
from dosestep.server.trials.records import get_trial
from dosestep.server.web.refusals import Conflict, NotFound

IDLE_SECONDS = 120  # Replays come in runs, and the next one should find the model compiled.
MOST_LISTED = 20


class Replay(BaseModel):
    """A check of the record, never a recommendation."""

    recommendation: int
    agrees: bool = Field(description="The record is intact, and the dose and the figures agree.")
    intact: bool = Field(description="The stored inputs and result have the digests that the trail holds.")
    dose_agrees: bool | None = None
    figures_agree: bool | None = None
    failure: str | None = Field(None, description="Why nothing could be recomputed, if so.")
    corrected_rules: dict[str, str] = Field(
        {}, description="By name, the rules corrected since, if they are why the dose differs. That is no tampering."
    )
    difference_count: int = 0
    differences: list[Difference] = Field([], description=f"The first {MOST_LISTED}, starting with the dose.")
    versions: list[Difference] = Field([], description="The libraries whose version has changed since.")


class Stored(NamedTuple):
    id: int
    inputs: Document
    result: Document
    intact: bool


def stored_fit(session: Session, code: str, number: int) -> Stored:
    query = as_stored(session, Fit).where(Fit.id == number, Fit.trial_id == get_trial(session, code).id)
    rows = list(fetch(session, query))
    if not rows:
        raise NotFound.at("", f"Trial {code} has no recommendation {number}.")
    [row] = rows
    if row["status"] in ("pending", "superseded"):
        raise Conflict.at("", f"Recommendation {number} is {row['status']}, so it has no figures to replay.")
    inputs, result = read_document(row["inputs"]), read_document(row["result"])
    if inputs is None or result is None:
        raise Conflict.at("", f"The record of recommendation {number} cannot be read. Verify the audit trail.")
    event = select(AuditEvent.changes).filter_by(trial=code, kind="recommendation.finished", record_id=number)
    noted = read_changes(session.scalar(event)) or {}
    intact = all(has_digest(row[part], noted.get(f"{part}_digest", {}).get("new")) for part in ("inputs", "result"))
    return Stored(number, inputs, result, intact)


def compare(stored: Stored, replayed: Document) -> Replay:
    old = stored.result
    dose = [
        Difference(field=field, stored=then, replayed=now)
        for (field, then), now in zip(_outcome(old).items(), _outcome(replayed).values(), strict=True)
        if then != now
    ]
    older = edition_of(old) < EDITION
    corrected = (
        corrections_between(old, replayed)
        if older and (dose or exposures_differ(old, replayed)) and stored.intact
        else {}
    )
    then, now = versions_of(old), replayed["versions"]
    figures = [
        found
        for found in (differing_figures(old, replayed) if not corrected or old["status"] == replayed["status"] else [])
        if not (corrected and found.field.startswith("sequence"))
    ]
    return Replay(
        recommendation=stored.id,
        agrees=stored.intact and not dose and not figures,
        intact=stored.intact,
        dose_agrees=not dose,
        figures_agree=not figures,
        corrected_rules=corrected,
        difference_count=len(dose + figures),
        differences=(dose + figures)[:MOST_LISTED],
        versions=[
            Difference(field=name, stored=version, replayed=now.get(name))
            for name, version in then.items()
            if version != now.get(name)
        ],
    )


def _outcome(result: Document) -> Document:
    sequence = [step.get("dose") for step in result.get("sequence") or []]
    return {field: result.get(field) for field in OUTCOME} | {"sequence": sequence}


def record_replay(database: Database, actor: Actor, code: str, stored: Stored, replay: Replay) -> None:
    verdict = replay.model_dump(include={"agrees", "intact", "dose_agrees", "figures_agree", "failure"})
    new = verdict | {"other_versions": {library.field: library.replayed for library in replay.versions} or None}
    new["corrected_rules"] = list(replay.corrected_rules) or None
    with database.writing() as write:
        record(write, actor, "recommendation.replayed", trial=code, record_id=stored.id, new=new)


class Replayer:
    """Has a worker of its own, at a lower priority, so that no live fit ever queues behind a replay."""

    def __init__(self, new_executor: Callable[[], Executor]) -> None:
        self._new_executor = new_executor
        self._executor: Executor | None = None
        self._turn = asyncio.Lock()
        self._idle: asyncio.TimerHandle | None = None

    async def replay(self, stored: Stored) -> Replay:
        # The seed that was used, in case a later release derives another from the same inputs.
        inputs = stored.inputs | {"seed": stored.result.get("seed", stored.inputs.get("seed"))}
        async with self._turn:
            if self._idle:
                self._idle.cancel()
            try:
                work = asyncio.wrap_future(self._worker().submit(tasks.recommend, inputs))
                return compare(stored, await asyncio.wait_for(work, TASK_LIMIT_SECONDS))
            except Exception as error:
                self.close()
                return Replay(recommendation=stored.id, agrees=False, intact=stored.intact, failure=f"{error!r:.500}")
            finally:
                self._idle = asyncio.get_running_loop().call_later(IDLE_SECONDS, self.close)

    def _worker(self) -> Executor:
        if self._executor is None:
            self._executor = self._new_executor()
            if isinstance(self._executor, LocalWorkers) and hasattr(os, "nice"):
                self._executor.submit(os.nice, 5)
        return self._executor

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(wait=False, cancel_futures=True)
        self._executor = None
