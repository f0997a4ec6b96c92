"""`dosestep token`."""

from typing import Annotated

import typer

from dosestep.commands.access import Trials, configured_database, roles_from, roles_in_words
from dosestep.commands.printing import plain_console, print_tables
from dosestep.server.accounts.roles import Role
from dosestep.server.trail.actor import operator

app = typer.Typer(help="Manage API tokens for EDC systems and scripts.", no_args_is_help=True)


@app.command()
def create(
    name: Annotated[str, typer.Argument(help="Who uses it, as the audit trail will show.")],
    role: Annotated[Role, typer.Option(help="What it may do: in every trial, unless --trial is given.")],
    trial: Trials = None,
) -> None:
    """Print a new token. Only its hash is stored, so it cannot be shown again."""
    from dosestep.server.accounts.tokens import create_token

    with configured_database() as database, database.writing() as write:
        secret = create_token(write, operator(), name, *roles_from(role, trial))
    typer.echo(secret)


@app.command("list")
def list_tokens() -> None:
    """List the tokens, revoked ones too."""
    from dosestep.server.accounts.grants import trial_roles
    from dosestep.server.accounts.tokens import all_tokens

    rows = []
    with configured_database() as database, database.reading() as session:
        for token in all_tokens(session):
            times = (f"{time:%Y-%m-%d %H:%M}" if time else "" for time in (token.created_at, token.revoked_at))
            rows.append((str(token.id), token.name, roles_in_words(token.role, trial_roles(session, token)), *times))
    print_tables(plain_console(), [[("Id", "Name", "Role", "Created (UTC)", "Revoked (UTC)"), *rows]])


@app.command()
def revoke(token: Annotated[str, typer.Argument(help="Its name or id.")]) -> None:
    """Revoke a token. Running servers refuse it from their next request on."""
    from dosestep.server.accounts.tokens import active_token, revoke_token

    with configured_database() as database, database.writing() as write:
        found = active_token(write, token)
        revoke_token(write, operator(), found)
    typer.echo(f"Revoked token {found.id} ({found.name}).")
