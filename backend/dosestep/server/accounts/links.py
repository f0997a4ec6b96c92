"""One-time links by which people choose their own password, so that nobody else ever knows it."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.server.accounts.hashing import fingerprint, hash_secret, new_secret
from dosestep.server.accounts.tables import PasswordLink, User
from dosestep.server.accounts.users import NO_PASSWORD, end_sessions_and_links
from dosestep.server.database.connection import Write
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.events import record
from dosestep.server.web.refusals import Conflict, Forbidden

LIFETIME = timedelta(hours=48)  # Audit verification expects this of every stored link, old ones too.


def issue_link(write: Write, actor: Actor, user: User, reason: str | None = None) -> str:
    """The old password stops working at once, so a reset cannot pass unnoticed by the account's owner."""
    if user.disabled_at:
        raise Conflict.at("", f"The account {user.username} is disabled. Enable it first.")
    if actor.type == "user" and actor.id == user.id:
        raise Conflict.at("", "Change your own password on your account's page.")
    secret, expires_at = new_secret(), write.now + LIFETIME
    old = {"has_password": user.password_hash != NO_PASSWORD, "fingerprint": fingerprint(user.password_hash)}
    new = {"has_password": False, "fingerprint": fingerprint(NO_PASSWORD), "link_expires_at": str(expires_at)}
    new["link_fingerprint"] = fingerprint(hash_secret(secret))
    record(write, actor, "user.link_issued", record_id=user.id, old=old, new=new, reason=reason)
    end_sessions_and_links(write, actor, user, "password reset")
    user.password_hash = NO_PASSWORD
    write.add(
        PasswordLink(secret_hash=hash_secret(secret), user_id=user.id, created_at=write.now, expires_at=expires_at)
    )
    return f"/#/password/{secret}"  # As a fragment, the secret stays out of a proxy's log.


def link_expiry(session: Session, user: User) -> datetime | None:
    return session.scalar(select(PasswordLink.expires_at).filter_by(user_id=user.id, ended_at=None))


def owner_of(session: Session, secret: str) -> User:
    link = session.scalar(select(PasswordLink).filter_by(secret_hash=hash_secret(secret), ended_at=None))
    if link is None or link.expires_at <= datetime.now(UTC):
        raise Forbidden.at("", "This link has been used, has expired or was replaced. Ask an admin for a new one.")
    return session.get_one(User, link.user_id)
