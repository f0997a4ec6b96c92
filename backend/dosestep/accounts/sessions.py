"""Signing in and out."""

import math
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.accounts.hashing import hash_secret, new_secret, password_matches
from dosestep.accounts.tables import BrowserSession, User
from dosestep.accounts.users import as_actor, find_user
from dosestep.audit.actor import Actor
from dosestep.audit.trail import record
from dosestep.database.connection import Database, Write
from dosestep.web.refusals import LockedOut, NotSignedIn, Refusal

LIFETIME = timedelta(hours=12)
MAX_FAILURES = 5
LOCK_OUT = timedelta(minutes=15)
WRONG = "The username or the password is wrong."


class SignedIn(NamedTuple):
    user: User
    secret: str
    csrf_token: str


def sign_in(database: Database, username: str, password: str, address: str | None) -> SignedIn:
    with database.reading() as session:
        user = find_user(session, username)
    checked = user.password_hash if user else None
    right = password_matches(password, checked)  # Slow on purpose, so it runs outside the write lock.
    with database.writing() as write:
        user = find_user(write, username)
        if right and user and user.password_hash == checked and not _minutes_locked(user, write.now):
            return open_session(write, user, address)
        refusal = _note_failure(write, user, address)
    raise refusal  # Only now, so that the failure is committed.


def _minutes_locked(user: User, now: datetime) -> int:
    return max(0, math.ceil((user.locked_until - now) / timedelta(minutes=1))) if user.locked_until else 0


def _note_failure(write: Write, user: User | None, address: str | None) -> Refusal:
    # An unknown name is not recorded: it is often a password typed into the wrong field.
    actor = Actor(user.username if user else "unknown", "anonymous", "browser", source_detail=address)
    if user is None:
        record(write, actor, "session.refused", reason="no such account")
        return NotSignedIn.at("", WRONG)
    if _minutes_locked(user, write.now):
        record(write, actor, "session.refused", record_id=user.id, reason="locked out")
    else:
        record(write, actor, "session.refused", record_id=user.id, reason="wrong password")
        user.failed_sign_ins += 1
        if user.failed_sign_ins < MAX_FAILURES:
            return NotSignedIn.at("", WRONG)
        user.failed_sign_ins, user.locked_until = 0, write.now + LOCK_OUT
        record(write, actor, "user.locked", record_id=user.id, new={"locked_until": str(user.locked_until)})
    minutes = _minutes_locked(user, write.now)
    return LockedOut.at("", f"This account is locked after too many wrong passwords. Try again in {minutes} min.")


def open_session(write: Write, user: User, address: str | None) -> SignedIn:
    signed_in = SignedIn(user, new_secret(), new_secret())
    user.failed_sign_ins, user.locked_until = 0, None
    write.add(
        BrowserSession(
            secret_hash=hash_secret(signed_in.secret),
            user_id=user.id,
            csrf_token=signed_in.csrf_token,
            created_at=write.now,
            expires_at=write.now + LIFETIME,
        )
    )
    record(write, as_actor(user, address), "session.started", record_id=user.id)
    return signed_in


def session_for(session: Session, secret: str | None) -> SignedIn | None:
    if not secret:
        return None
    found = session.execute(
        select(User, BrowserSession.csrf_token)
        .join(BrowserSession)
        .where(
            BrowserSession.secret_hash == hash_secret(secret),
            BrowserSession.ended_at.is_(None),
            BrowserSession.expires_at > datetime.now(UTC),
        )
    ).first()
    return SignedIn(found[0], secret, found[1]) if found else None


def sign_out(write: Write, actor: Actor, secret: str) -> None:
    opened = write.scalar(select(BrowserSession).where(BrowserSession.secret_hash == hash_secret(secret)))
    if opened and not opened.ended_at:
        opened.ended_at = write.now
        record(write, actor, "session.ended", record_id=opened.user_id)
