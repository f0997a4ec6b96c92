"""What admins do to accounts and tokens. No route here takes or gives a password, and none deletes."""

from fastapi import APIRouter

from dosestep.server.accounts import tokens, users
from dosestep.server.accounts.access import MayAdminister
from dosestep.server.accounts.grants import set_trial_roles
from dosestep.server.accounts.links import issue_link
from dosestep.server.accounts.records import describe_token, describe_user
from dosestep.server.accounts.schemas import (
    NewToken,
    NewUser,
    RoleChange,
    TokenRecord,
    TokenWithSecret,
    UserChange,
    Username,
    UserRecord,
    UserWithLink,
    Why,
)
from dosestep.server.web.context import Db
from dosestep.server.web.fields import Number
from dosestep.server.web.paging import Page, Paging
from dosestep.server.web.refusals import Conflict

router = APIRouter(tags=["Accounts and tokens"])


@router.get("/users")
def list_users(paging: Paging, database: Db, _caller: MayAdminister) -> Page[UserRecord]:
    """By username, disabled accounts too."""
    with database.reading() as session:
        page = paging.cut(users.all_users(session))
        return paging.page([describe_user(session, user) for user in page.items], page.total)


@router.post("/users", status_code=201)
def create_user(body: NewUser, database: Db, caller: MayAdminister) -> UserWithLink:
    """The account has no password until its owner chooses one by the link."""
    with database.writing() as write:
        user = users.create_user(
            write, caller.actor, body.username, body.name, body.role, may_create_trials=body.may_create_trials
        )
        set_trial_roles(write, caller.actor, user, body.trials)
        link = issue_link(write, caller.actor, user)
        return UserWithLink(**describe_user(write, user).model_dump(), link=link)


@router.patch("/users/{username}")
def change_user(username: Username, body: UserChange, database: Db, caller: MayAdminister) -> UserRecord:
    """Holds from the person's next request on. 409 if it would leave no admin."""
    values = body.model_dump(include={"name", "may_create_trials"}, exclude_none=True)
    values |= body.model_dump(include={"role"}, exclude_unset=True)
    with database.writing() as write:
        user = users.get_user(write, username)
        users.change_user(write, caller.actor, user, values, body.reason)
        set_trial_roles(write, caller.actor, user, body.trials, body.reason)
        if body.active is not None:
            users.set_active(write, caller.actor, user, body.active, body.reason)
        return describe_user(write, user)


@router.post("/users/{username}/unlock")
def unlock_user(username: Username, database: Db, caller: MayAdminister) -> UserRecord:
    """Lifts a lock-out after wrong passwords."""
    with database.writing() as write:
        user = users.get_user(write, username)
        users.unlock(write, caller.actor, user)
        return describe_user(write, user)


@router.post("/users/{username}/password-link")
def reset_password(username: Username, database: Db, caller: MayAdminister, body: Why | None = None) -> UserWithLink:
    """Ends the person's password, sessions and earlier links, and gives a new link."""
    with database.writing() as write:
        user = users.get_user(write, username)
        link = issue_link(write, caller.actor, user, body.reason if body else None)
        return UserWithLink(**describe_user(write, user).model_dump(), link=link)


@router.get("/tokens")
def list_tokens(paging: Paging, database: Db, _caller: MayAdminister) -> Page[TokenRecord]:
    """Oldest first, revoked ones too."""
    with database.reading() as session:
        page = paging.cut(tokens.all_tokens(session))
        return paging.page([describe_token(session, token) for token in page.items], page.total)


@router.post("/tokens", status_code=201)
def create_token(body: NewToken, database: Db, caller: MayAdminister) -> TokenWithSecret:
    """Each request makes another token."""
    with database.writing() as write:
        token, secret = tokens.issue_token(write, caller.actor, body.name, body.role, body.trials)
        return TokenWithSecret(**describe_token(write, token).model_dump(), token=secret)


@router.patch("/tokens/{id}")
def change_token(id: Number, body: RoleChange, database: Db, caller: MayAdminister) -> TokenRecord:
    with database.writing() as write:
        token = tokens.get_token(write, id)
        if token.revoked_at:
            raise Conflict.at("", f"Token {id} is revoked, which is for good. Create another.")
        if "role" in body.model_fields_set:
            tokens.set_token_role(write, caller.actor, token, body.role, body.reason)
        set_trial_roles(write, caller.actor, token, body.trials, body.reason)
        return describe_token(write, token)


@router.put("/tokens/{id}/revocation")
def revoke_token(id: Number, database: Db, caller: MayAdminister, body: Why | None = None) -> TokenRecord:
    """For good, and from its next request on."""
    with database.writing() as write:
        token = tokens.get_token(write, id)
        tokens.revoke_token(write, caller.actor, token, body.reason if body else None)
        return describe_token(write, token)
