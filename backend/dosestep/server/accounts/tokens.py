"""Tokens for EDC systems and scripts."""

import logging
from collections.abc import Mapping

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.errors import InputError
from dosestep.server.accounts.grants import set_trial_roles
from dosestep.server.accounts.hashing import fingerprint, hash_secret, new_secret
from dosestep.server.accounts.roles import Role
from dosestep.server.accounts.tables import Token
from dosestep.server.database.connection import Write
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.events import record
from dosestep.server.web.refusals import Conflict, NotFound

PREFIX = "dosestep_"  # Lets secret scanners and people recognise one.
MAX_NAME = 100

log = logging.getLogger(__name__)


def create_token(
    write: Write, actor: Actor, name: str, role: Role | None, trials: Mapping[str, Role] | None = None
) -> str:
    """Returns the secret alone."""
    return issue_token(write, actor, name, role, trials or {})[1]


def issue_token(
    write: Write, actor: Actor, name: str, role: Role | None, trials: Mapping[str, Role]
) -> tuple[Token, str]:
    """The new token and its secret, which is not stored. `trials` overrides `role` in the trials that it names."""
    name = name.strip()
    if not (0 < len(name) <= MAX_NAME and name.isprintable()):
        raise InputError.at("name", f"must be 1 to {MAX_NAME} printable characters")
    if not role and not trials:
        raise InputError.at("role", "is required, unless the token has a role in some trial")
    secret = PREFIX + new_secret()
    token = Token(name=name, role=role, secret_hash=hash_secret(secret), created_at=write.now)
    write.add(token)
    write.flush()
    new = {"name": name, "role": token.role, "fingerprint": fingerprint(token.secret_hash)}
    record(write, actor, "token.created", record_id=token.id, new=new)
    set_trial_roles(write, actor, token, trials)
    return token, secret


def set_token_role(write: Write, actor: Actor, token: Token, role: Role | None, reason: str | None = None) -> None:
    if token.role != role:
        old, token.role = {"role": token.role}, role
        record(write, actor, "token.changed", record_id=token.id, old=old, new={"role": role}, reason=reason)


def all_tokens(session: Session) -> list[Token]:
    return list(session.scalars(select(Token).order_by(Token.id)))


def token_for(session: Session, secret: str, address: str | None = None) -> Token | None:
    token = session.scalar(select(Token).where(Token.secret_hash == hash_secret(secret)))
    if token and token.revoked_at:
        log.warning("The revoked token %d (%r) was used from %s", token.id, token.name, address)
        return None
    return token


def get_token(session: Session, token_id: int) -> Token:
    token = session.get(Token, token_id)
    if token is None:
        raise NotFound.at("", f"There is no token {token_id}.")
    return token


def active_token(session: Session, name_or_id: str) -> Token:
    active = [token for token in all_tokens(session) if not token.revoked_at]
    found = [t for t in active if str(t.id) == name_or_id] or [t for t in active if t.name == name_or_id]
    if not found:
        raise NotFound.at("token", f"no active token has the name or id {name_or_id!r}")
    if len(found) > 1:
        ids = ", ".join(str(token.id) for token in found)
        raise Conflict.at("token", f"several are named {name_or_id!r}; give one of the ids {ids}")
    return found[0]


def revoke_token(write: Write, actor: Actor, token: Token, reason: str | None = None) -> None:
    if not token.revoked_at:
        token.revoked_at = write.now
        old, new = {"active": True}, {"active": False}
        record(write, actor, "token.revoked", record_id=token.id, old=old, new=new, reason=reason)
