"""Browser sessions, and the first account."""

import re
from typing import Annotated

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field, field_validator

from dosestep.accounts import sessions
from dosestep.accounts.access import COOKIE, MayBrowse, address_of
from dosestep.accounts.hashing import hash_password, same_secret
from dosestep.accounts.roles import Role
from dosestep.accounts.users import create_user, setup_needed
from dosestep.audit.actor import Actor
from dosestep.dosing.contract import Strict
from dosestep.trials.names import Title
from dosestep.web.context import Db
from dosestep.web.refusals import Conflict, Forbidden

MIN_PASSWORD = 12
Text = Annotated[str, Field(max_length=1000)]

router = APIRouter(tags=["Browser sessions"])


class Credentials(Strict):
    username: Text
    password: Text


class FirstAccount(Credentials):
    token: Text = Field(description="The last part of the set-up link.")
    name: Title

    @field_validator("username")
    @classmethod
    def _plain(cls, username: str) -> str:
        if not re.fullmatch(r"\w[\w.@+-]{0,99}", username.strip()):
            raise ValueError("must be up to 100 letters, digits and . _ @ + -, without spaces")
        return username.strip()

    @field_validator("password")
    @classmethod
    def _long(cls, password: str) -> str:
        if len(password) < MIN_PASSWORD:
            raise ValueError(f"must have at least {MIN_PASSWORD} characters")
        return password


class Person(BaseModel):
    username: str
    name: str
    role: str | None


class SessionState(BaseModel):
    user: Person | None = None
    csrf_token: str | None = Field(None, description="Send it as X-CSRF-Token on every write.")
    setup_needed: bool = False


def _state(signed_in: sessions.SignedIn) -> SessionState:
    person = Person.model_validate(signed_in.user, from_attributes=True)
    return SessionState(user=person, csrf_token=signed_in.csrf_token)


def _welcome(signed_in: sessions.SignedIn, request: Request, response: Response) -> SessionState:
    secure = request.url.scheme == "https"
    response.set_cookie(COOKIE, signed_in.secret, httponly=True, samesite="strict", secure=secure)
    return _state(signed_in)


@router.get("/session")
def read_session(request: Request, database: Db) -> SessionState:
    with database.reading() as session:
        signed_in = sessions.session_for(session, request.cookies.get(COOKIE))
        return _state(signed_in) if signed_in else SessionState(setup_needed=setup_needed(session))


@router.post("/session")
def sign_in(body: Credentials, request: Request, response: Response, database: Db) -> SessionState:
    signed_in = sessions.sign_in(database, body.username, body.password, address_of(request))
    return _welcome(signed_in, request, response)


@router.delete("/session")
def sign_out(request: Request, response: Response, database: Db, caller: MayBrowse) -> SessionState:
    with database.writing() as write:
        sessions.sign_out(write, caller.actor, request.cookies.get(COOKIE, ""))
    response.delete_cookie(COOKIE)
    return SessionState()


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
