"""Accounts and tokens as the API takes and gives them."""

import re
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, Field, StrictBool

from dosestep.dosing.fields import Remark, Strict
from dosestep.server.accounts.roles import Role
from dosestep.server.web.fields import Name, Title

MIN_PASSWORD = 12


def _plain(username: str) -> str:
    # Lower case can be longer, or hold a mark, so it is the stored form that is checked.
    username = username.strip().lower()
    if not re.fullmatch(r"\w[\w.@+-]{0,99}", username):
        raise ValueError("must be up to 100 letters, digits and . _ @ + -, without spaces")
    return username


def _long(password: str) -> str:
    if len(password) < MIN_PASSWORD:
        raise ValueError(f"must have at least {MIN_PASSWORD} characters")
    return password


Text = Annotated[str, Field(max_length=1000)]
Username = Annotated[str, AfterValidator(_plain)]
NewPassword = Annotated[Text, AfterValidator(_long)]

Status = Literal["active", "awaiting_password", "locked", "disabled"]


class Roles(Strict):
    role: Role | None = Field(None, description="Holds in all trials, present and future, except those named.")
    trials: dict[Name, Role] = Field({}, description="The role by trial code.", examples=[{}])


class NewUser(Roles):
    username: Username = Field(examples=["a.example"])
    name: Title = Field(description="In full, as signatures will show it.")
    may_create_trials: StrictBool = Field(False, description="Whatever the role. They are statistician in each.")


class NewToken(Roles):
    name: Text = Field(description="Who uses it, as the audit trail will show.", examples=["my-edc"])


class Why(Strict):
    reason: Remark | None = None


class RoleChange(Why):
    """What is left out stays as it is."""

    role: Role | None = Field(None, description="Null takes away the role in all trials.")
    trials: dict[Name, Role | None] = Field({}, description="Null takes away the role in that trial.")


class UserChange(RoleChange):
    name: Title | None = None
    may_create_trials: StrictBool | None = None
    active: StrictBool | None = Field(None, description="False disables the account and ends its sessions.")


class UserRecord(BaseModel):
    id: int
    username: str
    name: str
    role: str | None
    trials: dict[str, str]
    may_create_trials: bool
    status: Status
    locked_until: datetime | None
    link_expires_at: datetime | None = Field(description="Of the unused link, which may have expired.")
    created_at: datetime


class UserWithLink(UserRecord):
    link: str = Field(description="Put the server's address before it. It is shown once.", examples=["/#/password/…"])


class TokenRecord(BaseModel):
    id: int
    name: str
    role: str | None
    trials: dict[str, str]
    created_at: datetime
    revoked_at: datetime | None


class TokenWithSecret(TokenRecord):
    token: str = Field(description="It is shown once.")
