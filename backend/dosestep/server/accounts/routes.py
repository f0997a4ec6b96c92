"""Browser sessions, the first account, and people's own passwords."""

from datetime import UTC, datetime

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from dosestep.dosing.fields import Strict
from dosestep.errors import InputError
from dosestep.server.accounts import links, sessions
from dosestep.server.accounts.access import COOKIE, MayBrowse, address_of, browser_session
from dosestep.server.accounts.hashing import hash_password, same_secret
from dosestep.server.accounts.roles import Permission, Role, server_permissions
from dosestep.server.accounts.schemas import NewPassword, Text, Username
from dosestep.server.accounts.signing import confirm_password
from dosestep.server.accounts.users import as_actor, create_user, get_user, set_password, setup_needed
from dosestep.server.load.costly import costly
from dosestep.server.trail.actor import Actor
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Title
from dosestep.server.web.refusals import Conflict, Forbidden, NotSignedIn

router = APIRouter(tags=["Browser sessions"])


class Credentials(Strict):
    username: Text
    password: Text


class LinkToken(Strict):
    token: Text = Field(description="The last part of the link.")


class ChosenPassword(LinkToken):
    password: NewPassword


class FirstAccount(ChosenPassword):
    username: Username
    name: Title


class PasswordChange(Strict):
    password: Text = Field(description="The present one.")
    new_password: NewPassword


class LinkOwner(BaseModel):
    username: str
    name: str


class Person(LinkOwner):
    role: str | None


class SessionState(BaseModel):
    user: Person | None = None
    csrf_token: str | None = Field(None, description="Send it as X-CSRF-Token on every write.")
    setup_needed: bool = False
    permissions: list[Permission] = Field([], description="Those that concern no single trial.")
    idle_seconds: float | None = Field(None, description="How long a session lasts without activity.")
    seconds_left: float | None = Field(None, description="Until this one ends, unless there is activity.")


def _state(signed_in: sessions.SignedIn, request: Request) -> SessionState:
    user, idle_limit = signed_in.user, request.app.state.idle_limit
    return SessionState(
        user=Person.model_validate(user, from_attributes=True),
        csrf_token=signed_in.csrf_token,
        permissions=sorted(server_permissions(user.role, user.may_create_trials)),
        idle_seconds=idle_limit.total_seconds(),
        seconds_left=(signed_in.ends_at(idle_limit) - datetime.now(UTC)).total_seconds(),
    )


def _welcome(signed_in: sessions.SignedIn, request: Request, response: Response) -> SessionState:
    secure = request.url.scheme == "https"
    response.set_cookie(COOKIE, signed_in.secret, httponly=True, samesite="strict", secure=secure)
    return _state(signed_in, request)


@router.get("/session")
def read_session(request: Request, database: Db) -> SessionState:
    if signed_in := browser_session(database, request):
        return _state(signed_in, request)
    with database.reading() as session:
        return SessionState(setup_needed=setup_needed(session))


@router.post("/session")
@costly("passwords")
def sign_in(body: Credentials, request: Request, response: Response, database: Db) -> SessionState:
    signed_in = sessions.sign_in(database, body.username, body.password, address_of(request))
    return _welcome(signed_in, request, response)


@router.delete("/session")
def sign_out(request: Request, response: Response, database: Db, caller: MayBrowse) -> SessionState:
    with database.writing() as write:
        sessions.sign_out(write, caller.actor, request.cookies.get(COOKIE, ""))
    response.delete_cookie(COOKIE)
    return SessionState()


@router.post("/session/activity")
def report_activity(request: Request, database: Db, caller: MayBrowse) -> SessionState:
    """Puts off the idle sign-out. The pages send it when the person types, clicks or scrolls. A token has none."""
    if caller.actor.type != "user":
        return SessionState()
    signed_in = browser_session(database, request)
    if signed_in is None:
        raise NotSignedIn.at("", "Your session has ended. Sign in again.")
    return _state(sessions.note_activity(database, signed_in, request.app.state.idle_limit), request)


@router.put("/session/password")
@costly("passwords")
def change_own_password(
    body: PasswordChange, request: Request, response: Response, database: Db, caller: MayBrowse
) -> SessionState:
    """Ends all of the person's sessions, and opens a new one for this browser."""
    person = confirm_password(database, caller, body.password, refused_as="user.password_refused")
    if body.new_password == body.password:
        raise InputError.at("new_password", "must differ from the present one")
    password_hash = hash_password(body.new_password)
    with database.writing() as write:
        # An admin's reset or disabling may have come between, and must not be undone.
        if not sessions.is_open(write, request.cookies.get(COOKIE, "")):
            raise NotSignedIn.at("", "Your session has ended. Sign in again.")
        user = get_user(write, person.username)
        set_password(write, caller.actor, user, password_hash)
        signed_in = sessions.open_session(write, user, address_of(request))
    return _welcome(signed_in, request, response)


@router.post("/password-link/check")
def check_password_link(body: LinkToken, database: Db) -> LinkOwner:
    """Whose link it is, or 403. This does not use it up."""
    with database.reading() as session:
        return LinkOwner.model_validate(links.owner_of(session, body.token), from_attributes=True)


@router.post("/password-link")
@costly("passwords")
def use_password_link(body: ChosenPassword, request: Request, response: Response, database: Db) -> SessionState:
    """Sets the password of the link's account, and signs in. Works once."""
    with database.reading() as session:
        links.owner_of(session, body.token)  # Spares the slow hash for a link that is not valid.
    password_hash = hash_password(body.password)
    address = address_of(request)
    with database.writing() as write:
        user = links.owner_of(write, body.token)
        set_password(write, as_actor(user, address), user, password_hash, "by one-time link")
        signed_in = sessions.open_session(write, user, address)
    return _welcome(signed_in, request, response)


@router.post("/setup")
def create_first_account(body: FirstAccount, request: Request, response: Response, database: Db) -> SessionState:
    """Works once, with the link that the server prints while it has no account."""
    if not same_secret(body.token, request.app.state.setup_token):
        raise Forbidden.at("", "This set-up link is not valid. Use the one printed at the server's last start.")
    password_hash = hash_password(body.password)
    address = address_of(request)
    with database.writing() as write:
        if not setup_needed(write):
            raise Conflict.at("", "This set-up link has been used. Sign in instead.")
        actor = Actor("set-up link", "anonymous", "browser", source_detail=address)
        user = create_user(write, actor, body.username, body.name, Role.ADMIN, password_hash)
        signed_in = sessions.open_session(write, user, address)
    return _welcome(signed_in, request, response)
