"""Identifies the caller and checks their permission. A route takes one of the `May...` types at the end."""

import unicodedata
from dataclasses import dataclass, replace
from typing import Annotated

from fastapi import Depends, Request, Security
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer, SecurityScopes

from dosestep.server.accounts import sessions
from dosestep.server.accounts.grants import trial_roles
from dosestep.server.accounts.hashing import same_secret
from dosestep.server.accounts.roles import PERMISSIONS, SERVER_WIDE, Permission, server_permissions
from dosestep.server.accounts.tokens import token_for
from dosestep.server.accounts.users import as_actor
from dosestep.server.database.connection import Database
from dosestep.server.trail.actor import Actor
from dosestep.server.trials.records import no_such_trial
from dosestep.server.web.context import Db
from dosestep.server.web.methods import was_head
from dosestep.server.web.refusals import Forbidden, NotSignedIn

COOKIE = "dosestep_session"
# A write with one of these counts as activity and puts off the idle sign-out. Pages send other requests unprompted.
DELIBERATE = {Permission.ENTER, Permission.DECIDE, Permission.CREATE, Permission.ADMINISTER}

bearer = HTTPBearer(scheme_name="token", description="From `dosestep token create`.", auto_error=False)


@dataclass(frozen=True)
class Caller:
    actor: Actor
    """Its `role` is the one in the requested trial, or else the role in all trials."""

    general_role: str | None
    trial_roles: dict[str, str]
    may_create_trials: bool = False

    def role_in(self, code: str | None) -> str | None:
        return self.general_role if code is None else self.trial_roles.get(code, self.general_role)

    def may(self, permission: Permission, code: str | None = None) -> bool:
        if permission in SERVER_WIDE:
            return permission in server_permissions(self.general_role, self.may_create_trials)
        return permission in PERMISSIONS[self.role_in(code)]

    def permissions_in(self, code: str) -> list[Permission]:
        return [permission for permission in Permission if permission not in SERVER_WIDE and self.may(permission, code)]


def address_of(request: Request) -> str | None:
    return request.client.host if request.client else None


def browser_session(database: Database, request: Request) -> sessions.SignedIn | None:
    if request.app.state.clock.went_back():
        sessions.end_all_sessions(database)
    return sessions.resume(database, request.cookies.get(COOKIE), request.app.state.idle_limit)


def _token_holder(database: Database, request: Request, secret: str) -> Caller:
    with database.reading() as session:
        token = token_for(session, secret, address_of(request))
        if token is None:
            raise NotSignedIn.at("", "This token is unknown or revoked.")
        actor = Actor(token.name, "token", "api", token.id, token.role, address_of(request))
        return Caller(actor, token.role, trial_roles(session, token))


def _person(database: Database, request: Request, deliberate: bool) -> Caller:
    signed_in = browser_session(database, request)
    if signed_in is None:
        raise NotSignedIn.at("", "Sign in, or send a token as Authorization: Bearer TOKEN.")
    if request.method != "GET":
        if not same_secret(request.headers.get("x-csrf-token", ""), signed_in.csrf_token):
            raise Forbidden.at("", "The X-CSRF-Token header is missing or outdated. Reload the page.")
        if deliberate:
            sessions.note_activity(database, signed_in, request.app.state.idle_limit)
    user = signed_in.user
    with database.reading() as session:
        roles = trial_roles(session, user)
    return Caller(as_actor(user, address_of(request)), user.role, roles, user.may_create_trials)


def _admit(
    needs: SecurityScopes,
    request: Request,
    database: Db,
    credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(bearer)],
) -> Caller:
    [permission] = map(Permission, needs.scopes)
    if credentials:
        caller = _token_holder(database, request, credentials.credentials)
    else:
        caller = _person(database, request, permission in DELIBERATE)
    code = request.path_params.get("code")
    # The route normalises the code too. Otherwise an accent spelled another way would miss the caller's role.
    code = code and unicodedata.normalize("NFC", code)
    role = caller.role_in(code)
    if code and role is None:
        raise no_such_trial(code)
    if not caller.may(permission, code):
        if permission in SERVER_WIDE:
            held = f"your role in all trials is {caller.general_role or 'none'}"
        else:
            held = f"your role here is {role or 'none'}"
        raise Forbidden.at("", f"This needs the permission '{permission}'; {held}.")
    return replace(caller, actor=replace(caller.actor, role=role, headers_only=was_head(request)))


MayBrowse = Annotated[Caller, Security(_admit, scopes=[Permission.BROWSE])]
MayRead = Annotated[Caller, Security(_admit, scopes=[Permission.READ])]
MayAudit = Annotated[Caller, Security(_admit, scopes=[Permission.AUDIT])]
MayEnter = Annotated[Caller, Security(_admit, scopes=[Permission.ENTER])]
MayDecide = Annotated[Caller, Security(_admit, scopes=[Permission.DECIDE])]
MayCreate = Annotated[Caller, Security(_admit, scopes=[Permission.CREATE])]
MayAuditAll = Annotated[Caller, Security(_admit, scopes=[Permission.AUDIT_ALL])]
MayAdminister = Annotated[Caller, Security(_admit, scopes=[Permission.ADMINISTER])]
