"""People's accounts."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from dosestep.server.accounts.hashing import fingerprint
from dosestep.server.accounts.roles import Role
from dosestep.server.accounts.tables import BrowserSession, PasswordLink, User
from dosestep.server.database.connection import Write
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.events import record
from dosestep.server.web.refusals import Conflict, NotFound

NO_PASSWORD = ""


def setup_needed(session: Session) -> bool:
    return session.scalar(select(User.id).limit(1)) is None


def all_users(session: Session) -> list[User]:
    return sorted(session.scalars(select(User)), key=lambda user: user.username)


def find_user(session: Session, username: str) -> User | None:
    return session.scalar(select(User).where(User.username == username.strip().lower()))


def get_user(session: Session, username: str) -> User:
    user = find_user(session, username)
    if user is None:
        raise NotFound.at("", f"There is no account with the username {username}.")
    return user


def as_actor(user: User, address: str | None) -> Actor:
    return Actor(user.username, "user", "browser", user.id, user.role, address)


def create_user(
    write: Write,
    actor: Actor,
    username: str,
    name: str,
    role: Role | None,
    password_hash: str = NO_PASSWORD,
    *,
    may_create_trials: bool = False,
) -> User:
    if find_user(write, username):
        raise Conflict.at("username", "is taken; a username is never given out again, even if its account is disabled")
    values = {"username": username.lower(), "name": name, "role": role, "may_create_trials": may_create_trials}
    user = User(**values, password_hash=password_hash, created_at=write.now)
    write.add(user)
    write.flush()
    record(write, actor, "user.created", record_id=user.id, new=values | {"fingerprint": fingerprint(password_hash)})
    return user


def change_user(write: Write, actor: Actor, user: User, values: Mapping[str, Any], reason: str | None = None) -> None:
    """`values` may hold name, role and may_create_trials."""
    old = {field: getattr(user, field) for field in values}
    if old == values:
        return
    if values.get("role", Role.ADMIN) != Role.ADMIN:
        _keep_an_admin(write, user, "role")
    for field, value in values.items():
        setattr(user, field, value)
    record(write, actor, "user.changed", record_id=user.id, old=old, new=values, reason=reason)


def set_active(write: Write, actor: Actor, user: User, active: bool, reason: str | None = None) -> None:
    if active == (user.disabled_at is None):
        return
    if not active:
        _keep_an_admin(write, user, "")
        end_sessions_and_links(write, actor, user, "account disabled")
    user.disabled_at = None if active else write.now
    kind = "user.enabled" if active else "user.disabled"
    record(write, actor, kind, record_id=user.id, old={"active": not active}, new={"active": active}, reason=reason)


def _keep_an_admin(write: Write, leaving: User, field: str) -> None:
    if leaving.role != Role.ADMIN or leaving.disabled_at:
        return
    admins = select(User.id).where(User.role == Role.ADMIN.value, User.disabled_at.is_(None))
    if write.scalar(admins.where(User.id != leaving.id, User.password_hash != NO_PASSWORD).limit(1)) is None:
        raise Conflict.at(field, f"{leaving.username} is the last admin. First add another who can sign in.")


def unlock(write: Write, actor: Actor, user: User) -> None:
    if user.locked_until and user.locked_until > write.now:
        record(write, actor, "user.unlocked", record_id=user.id, old={"locked_until": str(user.locked_until)})
    user.failed_sign_ins, user.locked_until = 0, None


def set_password(write: Write, actor: Actor, user: User, password_hash: str, reason: str | None = None) -> None:
    """Also lifts a lock-out, and ends the user's open sessions and unused password links."""
    old = {"has_password": user.password_hash != NO_PASSWORD, "fingerprint": fingerprint(user.password_hash)}
    new = {"has_password": True, "fingerprint": fingerprint(password_hash)}
    user.password_hash = password_hash
    record(write, actor, "user.password_changed", record_id=user.id, old=old, new=new, reason=reason)
    unlock(write, actor, user)
    end_sessions_and_links(write, actor, user, "password changed")


def end_session(write: Write, actor: Actor, opened: BrowserSession, reason: str | None) -> None:
    opened.ended_at, new = write.now, {"fingerprint": fingerprint(opened.secret_hash)}
    record(write, actor, "session.ended", record_id=opened.user_id, new=new, reason=reason)


def end_sessions_and_links(write: Write, actor: Actor, user: User, reason: str) -> None:
    for opened in write.scalars(select(BrowserSession).filter_by(user_id=user.id, ended_at=None)).all():
        if opened.expires_at > write.now:
            end_session(write, actor, opened, reason)
        opened.ended_at = write.now
    write.execute(update(PasswordLink).filter_by(user_id=user.id, ended_at=None).values(ended_at=write.now))
