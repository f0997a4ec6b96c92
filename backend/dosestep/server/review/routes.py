"""Reviewing the audit trail: one trial's part of it, or the whole."""

import re
import unicodedata
from datetime import date
from functools import cache
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.errors import InputError
from dosestep.kinds.registry import read_design
from dosestep.server.accounts.access import MayAudit, MayAuditAll
from dosestep.server.accounts.tables import User
from dosestep.server.database.connection import Database
from dosestep.server.load.costly import costly
from dosestep.server.review.as_of import PastRevision, trial_as_of
from dosestep.server.review.replay import Replay, Replayer, Stored, record_replay, stored_fit
from dosestep.server.review.verification.chain import read_head
from dosestep.server.review.verification.report import Verification
from dosestep.server.review.verification.verify import verify
from dosestep.server.trail import listing as review
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.exports import record_export
from dosestep.server.trail.listing import Choices, EventRecord, Filters, Names, Term
from dosestep.server.trail.stored import as_stored, fetch, inspecting, read_document
from dosestep.server.trials.decisions import Decision
from dosestep.server.trials.records import get_trial
from dosestep.server.trials.tables import DesignVersion, Trial
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Code, Number
from dosestep.server.web.paging import Page, Paging

router = APIRouter(tags=["Audit trail"])

Format = Literal["csv", "json"]
MEDIA_TYPES = {"csv": "text/csv", "json": "application/json"}
FILE: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}, "application/json": {}}}}

GivenHead = Annotated[str | None, Query(description="`ID:HASH` from a report or an earlier verification.")]


def _filters(
    subject: Term | None = None,
    user: Annotated[Term | None, Query(description="A username, or a token's name.")] = None,
    kind: Annotated[Term | None, Query(description="Such as `patient.corrected`, or `patient` for all.")] = None,
    since: Annotated[date | None, Query(description="The first day, in UTC.")] = None,
    until: Annotated[date | None, Query(description="The last day, in UTC.")] = None,
) -> Filters:
    if since and until and until < since:
        raise InputError.at("until", "must not be before the first day")
    subject = subject and unicodedata.normalize("NFC", subject)
    return Filters(subject=subject, user=user, kind=kind, since=since, until=until)


def _within_trial(code: Code, database: Db, filters: Annotated[Filters, Depends(_filters)]) -> Filters:
    with database.reading() as session:
        return filters.model_copy(update={"trial": get_trial(session, code).code})


def _anywhere(filters: Annotated[Filters, Depends(_filters)], trial: Term | None = None) -> Filters:
    return filters.model_copy(update={"trial": trial and unicodedata.normalize("NFC", trial)})


# List the caller parameter before these. Otherwise their 404 would tell outsiders which trials exist.
WithinTrial = Annotated[Filters, Depends(_within_trial)]
Anywhere = Annotated[Filters, Depends(_anywhere)]


def _names(session: Session) -> Names:
    @cache
    def ladders(code: str) -> list[tuple[int, dict[int, str]]]:
        """Newest first, each with its first revision."""
        versions = as_stored(session, DesignVersion).join(Trial, Trial.id == DesignVersion.trial_id)
        rows = fetch(session, versions.where(Trial.code == code).order_by(DesignVersion.version.desc()))
        return [(row["revision"], _ladder(row["document"])) for row in rows if isinstance(row["revision"], int)]

    def levels(code: str, revision: int) -> dict[int, str]:
        return next((ladder for since, ladder in ladders(code) if since <= revision), {})

    people = {str(user.username): str(user.name) for user in session.execute(select(User.username, User.name))}
    decisions = session.execute(select(Decision.id, Decision.number))
    return Names(people, {row.id: row.number for row in decisions if isinstance(row.number, int)}, levels)


def _ladder(stored: object) -> dict[int, str]:
    """A damaged design names no level, and the trail can still be read."""
    try:
        design = read_design(read_document(stored))
    except InputError:
        return {}
    return {level: design.name_dose(level) for level in range(1, len(design.doses) + 1)}


def _page(database: Database, filters: Filters, paging: Paging) -> Page[EventRecord]:
    with inspecting(database) as session:
        events = review.newest_events(session, filters, _names(session), paging.limit, paging.offset)
        return paging.page(events, review.count_events(session, filters))


def _export(database: Database, actor: Actor, filters: Filters, format: Format, code: str | None) -> Response:
    with inspecting(database) as session:
        content = (
            review.as_csv(session, filters, _names(session)) if format == "csv" else review.as_json(session, filters)
        )
    what = f"audit trail as {format.upper()} ({str(filters) or 'all events'})"
    record_export(database, actor, trial=code, what=what, content=content)
    name = re.sub(r"[^A-Za-z0-9_-]", "_", code or "dosestep")
    headers = {"Content-Disposition": f'attachment; filename="{name}-audit-trail.{format}"'}
    return Response(content, media_type=MEDIA_TYPES[format], headers=headers)


@router.get("/audit/events")
@costly("browsing")
def list_all_events(_caller: MayAuditAll, filters: Anywhere, paging: Paging, database: Db) -> Page[EventRecord]:
    """The whole trail, with accounts and sign-ins, newest first."""
    return _page(database, filters, paging)


@router.get("/audit/filters")
def list_all_filter_values(_caller: MayAuditAll, database: Db) -> Choices:
    with inspecting(database) as session:
        return review.choices(session, None, _names(session))


@router.get("/audit/export", response_class=Response, responses=FILE)
@costly("reading")
def export_all_events(caller: MayAuditAll, filters: Anywhere, database: Db, format: Format = "csv") -> Response:
    """Oldest first. The export itself becomes an event."""
    return _export(database, caller.actor, filters, format, None)


@router.get("/audit/verification")
@costly("reading")
def verify_trail(_caller: MayAuditAll, database: Db, head: GivenHead = None) -> Verification:
    """The same checks as `dosestep audit verify`. Faults are a result, not an error: look at `ok`."""
    return verify(database, None if head is None else read_head(head))


@router.get("/trials/{code}/audit/events")
@costly("browsing")
def list_events(_caller: MayAudit, filters: WithinTrial, paging: Paging, database: Db) -> Page[EventRecord]:
    """Newest first."""
    return _page(database, filters, paging)


@router.get("/trials/{code}/audit/filters")
def list_filter_values(_caller: MayAudit, code: Code, database: Db) -> Choices:
    with inspecting(database) as session:
        return review.choices(session, get_trial(session, code).code, _names(session))


@router.get("/trials/{code}/audit/export", response_class=Response, responses=FILE)
@costly("reading")
def export_events(caller: MayAudit, filters: WithinTrial, database: Db, format: Format = "csv") -> Response:
    """Oldest first. The export itself becomes an event."""
    return _export(database, caller.actor, filters, format, filters.trial)


@router.get("/trials/{code}/audit/verification")
@costly("reading")
def verify_trail_of_trial(_caller: MayAudit, code: Code, database: Db, head: GivenHead = None) -> Verification:
    """All trials share one chain, so all is checked. Faults outside this trial are counted but not described."""
    with inspecting(database) as session:
        if not review.count_events(session, Filters(trial=code)):
            get_trial(session, code)  # Only then, as the trial's own row may be what is damaged.
    return verify(database, None if head is None else read_head(head)).within(code)


@router.get("/trials/{code}/revisions/{revision}")
@costly("browsing")
def read_past_revision(_caller: MayAudit, code: Code, revision: Number, database: Db) -> PastRevision:
    """The trial as it stood until the next revision. For review, never for dosing."""
    with database.reading() as session:
        return trial_as_of(session, get_trial(session, code), revision)


@router.post("/trials/{code}/recommendations/{id}/replay")
async def replay_recommendation(caller: MayAudit, code: Code, id: Number, request: Request, database: Db) -> Replay:
    """Recomputes it from its stored inputs and seed, which may take a minute. Only the verdict is stored."""

    def read() -> Stored:
        with inspecting(database) as session:
            return stored_fit(session, code, id)

    replayer: Replayer = request.app.state.replayer
    stored = await run_in_threadpool(read)
    replay = await replayer.replay(stored)
    await run_in_threadpool(record_replay, database, caller.actor, code, stored, replay)
    return replay
