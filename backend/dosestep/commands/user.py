"""`dosestep user`: the way back in when no admin can sign in."""

from typing import TYPE_CHECKING, Annotated

import typer

from dosestep.commands.access import Trials, configured_database, roles_from, roles_in_words
from dosestep.commands.printing import plain_console, print_tables
from dosestep.errors import validated
from dosestep.server.accounts.roles import Role
from dosestep.server.trail.actor import operator

if TYPE_CHECKING:
    from dosestep.server.accounts.schemas import UserRecord

Url = Annotated[str, typer.Option(help="The address at which people reach the server.")]
DEFAULT_URL = "http://127.0.0.1:8000"

app = typer.Typer(help="Manage people's accounts. Admins can do this and more in the pages.", no_args_is_help=True)


def _print_link(url: str, link: str, user: "UserRecord") -> None:
    until = f"{user.link_expires_at:%Y-%m-%d %H:%M} UTC"
    typer.echo(f"Give this link to {user.name} alone, to choose a password. It works once, until {until}.", err=True)
    typer.echo(url.rstrip("/") + link)


@app.command()
def create(
    username: str,
    name: Annotated[str, typer.Option(help="The full name, as signatures will show it.")],
    role: Annotated[Role, typer.Option(help="What they may do: in every trial, unless --trial is given.")],
    trial: Trials = None,
    url: Url = DEFAULT_URL,
) -> None:
    """Create an account, and print the one-time link by which its owner chooses a password."""
    from dosestep.server.accounts.grants import set_trial_roles
    from dosestep.server.accounts.links import issue_link
    from dosestep.server.accounts.records import describe_user
    from dosestep.server.accounts.schemas import NewUser
    from dosestep.server.accounts.users import create_user

    new = validated(NewUser, {"username": username, "name": name})
    general_role, trial_roles = roles_from(role, trial)
    with configured_database() as database, database.writing() as write:
        user = create_user(write, operator(), new.username, new.name, general_role)
        set_trial_roles(write, operator(), user, trial_roles)
        link = issue_link(write, operator(), user)
        described = describe_user(write, user)
    _print_link(url, link, described)


@app.command()
def reset(username: str, url: Url = DEFAULT_URL) -> None:
    """End a person's password and sessions, and print a one-time link. Using it also lifts a lock-out."""
    from dosestep.server.accounts.links import issue_link
    from dosestep.server.accounts.records import describe_user
    from dosestep.server.accounts.users import get_user

    with configured_database() as database, database.writing() as write:
        user = get_user(write, username)
        link = issue_link(write, operator(), user)
        described = describe_user(write, user)
    _print_link(url, link, described)


@app.command("list")
def list_users() -> None:
    """List the accounts, disabled ones too."""
    from dosestep.server.accounts.records import describe_user
    from dosestep.server.accounts.users import all_users

    with configured_database() as database, database.reading() as session:
        users = [describe_user(session, user) for user in all_users(session)]
    rows = [(u.username, u.name, roles_in_words(u.role, u.trials), u.status) for u in users]
    print_tables(plain_console(), [[("Username", "Name", "Role", "Status"), *rows]])
