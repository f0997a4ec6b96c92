"""Tokens for EDC systems and scripts."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.accounts.hashing import hash_secret, new_secret
from dosestep.accounts.roles import Role
from dosestep.accounts.tables import Token
from dosestep.audit.actor import Actor
from dosestep.audit.trail import record
from dosestep.database.connection import Write
from dosestep.errors import InputError
from dosestep.web.refusals import Conflict, NotFound

PREFIX = "dosestep_"  # Lets secret scanners and people recognise one.
MAX_NAME = 100


def create_token(write: Write, actor: Actor, name: str, role: Role) -> str:
    """Returns the secret, which cannot be had again."""
    name = name.strip()
    if not (0 < len(name) <= MAX_NAME and name.isprintable()):
        raise InputError.at("name", f"must be 1 to {MAX_NAME} printable characters")
    secret = PREFIX + new_secret()
    token = Token(name=name, role=role.value, secret_hash=hash_secret(secret), created_at=write.now)
    write.add(token)
    write.flush()
    record(write, actor, "token.created", record_id=token.id, new={"name": name, "role": token.role})
    return secret


def all_tokens(session: Session) -> list[Token]:
    return list(session.scalars(select(Token).order_by(Token.id)))


def token_for(session: Session, secret: str) -> Token | None:
    return session.scalar(select(Token).where(Token.secret_hash == hash_secret(secret), Token.revoked_at.is_(None)))


def revoke_token(write: Write, actor: Actor, name_or_id: str) -> Token:
    active = [token for token in all_tokens(write) if not token.revoked_at]
    found = [t for t in active if str(t.id) == name_or_id] or [t for t in active if t.name == name_or_id]
    if not found:
        raise NotFound.at("token", f"no active token has the name or id {name_or_id!r}")
    if len(found) > 1:
        ids = ", ".join(str(token.id) for token in found)
        raise Conflict.at("token", f"several are named {name_or_id!r}; give one of the ids {ids}")
    [token] = found
    token.revoked_at = write.now
    record(write, actor, "token.revoked", record_id=token.id, old={"active": True}, new={"active": False})
    return token
