"""Accounts and tokens as admins see them, with nothing secret."""

from datetime import UTC, datetime

from sqlalchemy.orm import Session

from dosestep.server.accounts.grants import trial_roles
from dosestep.server.accounts.links import link_expiry
from dosestep.server.accounts.lock_out import minutes_locked
from dosestep.server.accounts.schemas import Status, TokenRecord, UserRecord
from dosestep.server.accounts.tables import Token, User
from dosestep.server.accounts.users import NO_PASSWORD


def _status(user: User) -> Status:
    if user.disabled_at:
        return "disabled"
    if user.password_hash == NO_PASSWORD:
        return "awaiting_password"
    return "locked" if minutes_locked(user, datetime.now(UTC)) else "active"


def describe_user(session: Session, user: User) -> UserRecord:
    status = _status(user)
    return UserRecord(
        id=user.id,
        username=user.username,
        name=user.name,
        role=user.role,
        trials=trial_roles(session, user),
        may_create_trials=user.may_create_trials,
        status=status,
        locked_until=user.locked_until if status == "locked" else None,
        link_expires_at=link_expiry(session, user),
        created_at=user.created_at,
    )


def describe_token(session: Session, token: Token) -> TokenRecord:
    return TokenRecord(
        id=token.id,
        name=token.name,
        role=token.role,
        trials=trial_roles(session, token),
        created_at=token.created_at,
        revoked_at=token.revoked_at,
    )
