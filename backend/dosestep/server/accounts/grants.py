"""Roles in single trials. A grant is never changed: it is revoked, and another takes its place."""

from collections.abc import Mapping

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from dosestep.errors import InputError
from dosestep.server.accounts.roles import Role
from dosestep.server.accounts.tables import Grant, Token, User
from dosestep.server.database.connection import Write
from dosestep.server.trail.actor import Actor
from dosestep.server.trail.events import record
from dosestep.server.trials.records import find_trial
from dosestep.server.trials.tables import Trial

Holder = User | Token


def _held_by(holder: Holder) -> ColumnElement[bool]:
    column = Grant.user_id if isinstance(holder, User) else Grant.token_id
    return (column == holder.id) & Grant.revoked_at.is_(None)


def trial_roles(session: Session, holder: Holder) -> dict[str, str]:
    grants = select(Trial.code, Grant.role).join(Grant).where(_held_by(holder)).order_by(Trial.id)
    return {grant.code: grant.role for grant in session.execute(grants)}


def set_trial_roles(
    write: Write, actor: Actor, holder: Holder, roles: Mapping[str, Role | None], reason: str | None = None
) -> None:
    """None takes a role away. Trials that are not named stay as they are."""
    if isinstance(holder, User):
        key, name = {"user_id": holder.id}, {"user": holder.username}
    else:
        key, name = {"token_id": holder.id}, {"token": holder.name}
    for code, role in roles.items():
        trial = find_trial(write, code)
        if trial is None:
            raise InputError.at("trials", f"there is no trial with the code {code}")
        grant = write.scalar(select(Grant).where(_held_by(holder), Grant.trial_id == trial.id))
        if grant and grant.role == role:
            continue
        if grant:
            grant.revoked_at = write.now
            old = {**name, **key, "role": grant.role}
            record(write, actor, "grant.revoked", trial=code, record_id=grant.id, old=old, reason=reason)
        if role:
            grant = Grant(trial_id=trial.id, **key, role=role.value, created_at=write.now)
            write.add(grant)
            write.flush()
            new = {**name, **key, "role": grant.role}
            record(write, actor, "grant.created", trial=code, record_id=grant.id, new=new, reason=reason)
