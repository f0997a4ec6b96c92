"""The one gate. A route states what it needs by taking one of the callers at the end of this file."""

from dataclasses import dataclass, replace
from typing import Annotated

from fastapi import Depends, Request, Security
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer, SecurityScopes
from sqlalchemy import select
from sqlalchemy.orm import Session

from dosestep.accounts.hashing import same_secret
from dosestep.accounts.roles import PERMISSIONS, Permission
from dosestep.accounts.sessions import session_for
from dosestep.accounts.tables import Grant
from dosestep.accounts.tokens import token_for
from dosestep.accounts.users import as_actor
from dosestep.audit.actor import Actor
from dosestep.trials.tables import Trial
from dosestep.web.context import Db
from dosestep.web.refusals import Forbidden, NotSignedIn

COOKIE = "dosestep_session"
bearer = HTTPBearer(scheme_name="token", description="From `dosestep token create`.", auto_error=False)


@dataclass(frozen=True)
class Caller:
    actor: Actor
    """With the role that holds for this request."""

    general_role: str | None
    trial_roles: dict[str, str]

    def may(self, permission: Permission, code: str) -> bool:
        return permission in PERMISSIONS[self.trial_roles.get(code, self.general_role)]


def address_of(request: Request) -> str | None:
    return request.client.host if request.client else None


def _identify(session: Session, request: Request, secret: str | None) -> Actor:
    if secret is not None:
        token = token_for(session, secret)
        if token is None:
            raise NotSignedIn.at("", "This token is unknown or revoked.")
        return Actor(token.name, "token", "api", token.id, token.role, address_of(request))
    signed_in = session_for(session, request.cookies.get(COOKIE))
    if signed_in is None:
        raise NotSignedIn.at("", "Sign in, or send a token as Authorization: Bearer TOKEN.")
    if request.method != "GET" and not same_secret(request.headers.get("x-csrf-token", ""), signed_in.csrf_token):
        raise Forbidden.at("", "The X-CSRF-Token header is missing or outdated. Reload the page.")
    return as_actor(signed_in.user, address_of(request))


def _trial_roles(session: Session, actor: Actor) -> dict[str, str]:
    holder = Grant.token_id if actor.type == "token" else Grant.user_id
    grants = select(Trial.code, Grant.role).join(Grant).where(holder == actor.id, Grant.revoked_at.is_(None))
    return {grant.code: grant.role for grant in session.execute(grants)}


def _admit(
    needs: SecurityScopes,
    request: Request,
    database: Db,
    credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(bearer)],
) -> Caller:
    with database.reading() as session:
        actor = _identify(session, request, credentials.credentials if credentials else None)
        trial_roles = _trial_roles(session, actor)
    role = trial_roles.get(request.path_params.get("code", ""), actor.role)
    for permission in needs.scopes:
        if permission not in PERMISSIONS[role]:
            raise Forbidden.at("", f"This needs the permission '{permission}'; your role here is {role or 'none'}.")
    return Caller(replace(actor, role=role), actor.role, trial_roles)


MayBrowse = Annotated[Caller, Security(_admit, scopes=[Permission.BROWSE])]
MayRead = Annotated[Caller, Security(_admit, scopes=[Permission.READ])]
MayEnter = Annotated[Caller, Security(_admit, scopes=[Permission.ENTER])]
MayDesign = Annotated[Caller, Security(_admit, scopes=[Permission.DESIGN])]
