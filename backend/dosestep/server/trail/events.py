"""Appends to the trail. The canonical text is a stored format: any change to it breaks every chain."""

import hashlib
import json
import logging
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from sqlalchemy import insert, select
from sqlalchemy.orm import Session

from dosestep.server.database.connection import Write
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.tables import AuditEvent

GENESIS = "0" * 64
TIME_FORMAT = "%Y-%m-%dT%H:%M:%S.%fZ"
_ENCODER = json.JSONEncoder(sort_keys=True, separators=(",", ":"), allow_nan=False)

log = logging.getLogger(__name__)


def canonical(value: object) -> str:
    return _ENCODER.encode(value)


def digest(value: object) -> str:
    return hashlib.sha256(canonical(value).encode("ascii")).hexdigest()


def event_hash(columns: Mapping[str, Any]) -> str:
    """Null columns are left out, so that a column added later keeps the older hashes valid."""
    return digest({name: value for name, value in columns.items() if name != "hash" and value is not None})


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    return {
        field: {"old": old.get(field), "new": new.get(field)}
        for field in {**old, **new}
        if old.get(field) != new.get(field)
    }


def _last(session: Session) -> tuple[int, str, str]:
    columns = select(AuditEvent.id, AuditEvent.hash, AuditEvent.at)
    last = session.execute(columns.order_by(AuditEvent.id.desc()).limit(1)).first()
    return (last.id, last.hash, str(last.at)) if last else (0, GENESIS, "")


def last_event_at(session: Session) -> str:
    return _last(session)[2]


def chain_head(session: Session) -> str:
    """`ID:HASH` of the last event. A copy kept elsewhere shows later whether any event up to it was changed."""
    return "{}:{}".format(*_last(session))


class Entry(NamedTuple):
    """What one event says, apart from who, when and in which trial."""

    kind: str
    subject: str | None = None
    record_id: int | None = None
    old: Mapping[str, Any] | None = None
    new: Mapping[str, Any] | None = None
    reason: str | None = None


def record(
    write: Write,
    actor: Actor,
    kind: str,
    *,
    trial: str | None = None,
    revision: int | None = None,
    subject: str | None = None,
    record_id: int | None = None,
    old: Mapping[str, Any] | None = None,
    new: Mapping[str, Any] | None = None,
    reason: str | None = None,
) -> None:
    record_all(write, actor, [Entry(kind, subject, record_id, old, new, reason)], trial=trial, revision=revision)


def record_all(
    write: Write, actor: Actor, entries: Iterable[Entry], *, trial: str | None = None, revision: int | None = None
) -> None:
    last_id, last_hash, last_at = _last(write)
    if (now := write.now.strftime(TIME_FORMAT)) < last_at:
        log.warning("The clock has gone back: it is %s, and event %d is from %s", now, last_id, last_at)
    rows = []
    for number, entry in enumerate(entries, last_id + 1):
        columns = {
            "id": number,
            "at": now,
            "actor": actor.name,
            "actor_type": actor.type,
            "actor_id": actor.id,
            "role": actor.role,
            "kind": entry.kind,
            "trial": trial,
            "revision": revision,
            "subject": entry.subject,
            "record_id": entry.record_id,
            "changes": canonical(differences(entry.old or {}, entry.new or {})),
            "reason": entry.reason,
            "source": actor.source,
            "source_detail": actor.source_detail,
            "source_hash": actor.source_hash,
            "previous_hash": last_hash,
        }
        last_hash = event_hash(columns)
        rows.append({**columns, "hash": last_hash})
    if rows:
        write.execute(insert(AuditEvent).execution_options(render_nulls=True), rows)
