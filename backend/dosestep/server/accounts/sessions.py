"""Signing in and out."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.errors import InputError
from dosestep.server.accounts.clock import TOLERATED_SECONDS
from dosestep.server.accounts.hashing import fingerprint, hash_secret, new_secret, password_matches
from dosestep.server.accounts.lock_out import minutes_locked, note_failure
from dosestep.server.accounts.tables import BrowserSession, User
from dosestep.server.accounts.users import as_actor, end_session, find_user
from dosestep.server.database.connection import Database, Write
from dosestep.server.trail.actor import SYSTEM, Actor
from dosestep.server.trail.events import TIME_FORMAT, last_event_at, record
from dosestep.server.web.refusals import NotSignedIn

LIFETIME = timedelta(hours=12)  # Audit verification expects this of every stored session, old ones too.
ACTIVITY_STEPS = 60  # Activity is stored at most this often in one idle limit, since each time is a commit.


class SignedIn(NamedTuple):
    user: User
    secret: str
    csrf_token: str
    active_at: datetime
    expires_at: datetime

    def ends_at(self, idle_limit: timedelta) -> datetime:
        return min(self.active_at + idle_limit, self.expires_at)


def sign_in(database: Database, username: str, password: str, address: str | None) -> SignedIn:
    with database.reading() as session:
        user = find_user(session, username)
    checked = user.password_hash if user else None
    right = password_matches(password, checked)  # Slow on purpose, so it runs outside the write lock.
    refusal: InputError = NotSignedIn.at("", "The username or the password is wrong.")
    with database.writing() as write:
        user = find_user(write, username)
        # An unknown name is not recorded: it is often a password typed into the wrong field.
        actor = Actor(user.username if user else "unknown", "anonymous", "browser", source_detail=address)
        if user is None:
            record(write, actor, "session.refused", reason="no such account")
        elif user.disabled_at:
            record(write, actor, "session.refused", record_id=user.id, reason="account disabled")
            if right:
                refusal = NotSignedIn.at("", "This account is disabled. An admin can enable it.")
        elif right and user.password_hash == checked and not minutes_locked(user, write.now):
            return open_session(write, user, address)
        else:
            refusal = note_failure(write, actor, user, "session.refused", refusal)
    raise refusal  # Only now, so that the failure is committed.


def open_session(write: Write, user: User, address: str | None) -> SignedIn:
    signed_in = SignedIn(user, new_secret(), new_secret(), write.now, write.now + LIFETIME)
    user.failed_sign_ins, user.locked_until = 0, None
    write.add(
        BrowserSession(
            secret_hash=hash_secret(signed_in.secret),
            user_id=user.id,
            csrf_token=signed_in.csrf_token,
            created_at=write.now,
            expires_at=signed_in.expires_at,
        )
    )
    record(
        write,
        as_actor(user, address),
        "session.started",
        record_id=user.id,
        new={"fingerprint": fingerprint(hash_secret(signed_in.secret))},
    )
    return signed_in


def _open(session: Session, secret: str) -> BrowserSession | None:
    return session.scalar(select(BrowserSession).filter_by(secret_hash=hash_secret(secret), ended_at=None))


def is_open(session: Session, secret: str) -> bool:
    return _open(session, secret) is not None


def _signed_in(session: Session, secret: str) -> SignedIn | None:
    opened = _open(session, secret)
    if opened is None:
        return None
    user = session.get_one(User, opened.user_id)
    if user.disabled_at:
        return None
    return SignedIn(user, secret, opened.csrf_token, opened.active_at or opened.created_at, opened.expires_at)


def resume(database: Database, secret: str | None, idle_limit: timedelta) -> SignedIn | None:
    """The open session of this cookie, if any. An expired one is closed here, with its audit event."""
    if not secret:
        return None
    with database.reading() as session:
        signed_in = _signed_in(session, secret)
    if signed_in is None or signed_in.ends_at(idle_limit) > datetime.now(UTC):
        return signed_in
    with database.writing() as write:
        signed_in = _signed_in(write, secret)
        if signed_in is None or signed_in.ends_at(idle_limit) > write.now:
            return signed_in
        ended_at = signed_in.ends_at(idle_limit)
        cause = "time limit" if ended_at == signed_in.expires_at else "idle"
        reason = f"{cause}; signed out at {ended_at:%Y-%m-%d %H:%M:%S} UTC"
        sign_out(write, Actor(signed_in.user.username, "user", "system", signed_in.user.id), secret, reason)
    return None


def note_activity(database: Database, signed_in: SignedIn, idle_limit: timedelta) -> SignedIn:
    if datetime.now(UTC) - signed_in.active_at < idle_limit / ACTIVITY_STEPS:
        return signed_in
    with database.writing() as write:
        if opened := _open(write, signed_in.secret):
            opened.active_at = write.now
        return signed_in._replace(active_at=write.now)


def sign_out(write: Write, actor: Actor, secret: str, reason: str | None = None) -> None:
    if opened := _open(write, secret):
        end_session(write, actor, opened, reason)


def end_all_sessions(database: Database) -> None:
    """Signs everyone out after the clock was set back, which would otherwise lengthen their sessions."""
    with database.writing() as write:
        for opened in write.scalars(select(BrowserSession).filter_by(ended_at=None)).all():
            if opened.expires_at > write.now:
                end_session(write, SYSTEM, opened, "the clock was set back")


def end_those_from_the_future(database: Database) -> None:
    """Signs everyone out if the last audit event lies in the future: the clock was set back before this start."""
    with database.reading() as session:
        last = last_event_at(session)
    if last > (datetime.now(UTC) + timedelta(seconds=TOLERATED_SECONDS)).strftime(TIME_FORMAT):
        end_all_sessions(database)
