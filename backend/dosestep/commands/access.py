"""What `dosestep token` and `dosestep user` share."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Annotated

import typer

from dosestep.errors import InputError
from dosestep.server.accounts.roles import Role

if TYPE_CHECKING:
    from dosestep.server.database.connection import Database

Trials = Annotated[
    list[str] | None, typer.Option(metavar="CODE", help="Limit the role to this trial. Repeat it for several.")
]


def configured_database() -> AbstractContextManager["Database"]:
    from dosestep.server.upkeep.migrate import open_database
    from dosestep.settings import database_url

    return open_database(database_url())


def roles_from(role: Role, codes: list[str] | None) -> tuple[Role | None, dict[str, Role]]:
    """The role in all trials, and the roles in single ones."""
    from dosestep.names import read_name

    try:
        return (None, {read_name(code): role for code in codes}) if codes else (role, {})
    except ValueError as error:
        raise InputError.at("--trial", str(error)) from None


def roles_in_words(role: str | None, trials: Mapping[str, str]) -> str:
    single = [f"{held} in {code}" for code, held in trials.items()]
    return ", ".join([role, *single] if role else single) or "none"
