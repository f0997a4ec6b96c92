"""People's accounts."""

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from dosestep.accounts.roles import Role
from dosestep.accounts.tables import BrowserSession, User
from dosestep.audit.actor import Actor
from dosestep.audit.trail import record
from dosestep.database.connection import Write


def setup_needed(session: Session) -> bool:
    return session.scalar(select(User.id).limit(1)) is None


def find_user(session: Session, username: str) -> User | None:
    return session.scalar(select(User).where(User.username == username.strip().lower()))


def as_actor(user: User, address: str | None) -> Actor:
    return Actor(user.username, "user", "browser", user.id, user.role, address)


def create_user(write: Write, actor: Actor, username: str, name: str, role: Role, password_hash: str) -> User:
    values = {"username": username.lower(), "name": name, "role": role.value}
    user = User(**values, password_hash=password_hash, created_at=write.now)
    write.add(user)
    write.flush()
    record(write, actor, "user.created", record_id=user.id, new=values)
    return user


def set_password(write: Write, actor: Actor, user: User, password_hash: str) -> None:
    """Also lifts a lock-out, and ends the sessions that the old password opened."""
    user.password_hash, user.failed_sign_ins, user.locked_until = password_hash, 0, None
    write.execute(
        update(BrowserSession)
        .where(BrowserSession.user_id == user.id, BrowserSession.ended_at.is_(None))
        .values(ended_at=write.now)
    )
    record(write, actor, "user.password_changed", record_id=user.id)
