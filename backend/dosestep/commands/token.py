"""`dosestep token`."""

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Annotated

import typer

from dosestep.accounts.roles import Role
from dosestep.audit.actor import operator

if TYPE_CHECKING:
    from dosestep.database.connection import Database

app = typer.Typer(help="Manage API tokens for EDC systems and scripts.", no_args_is_help=True)


def _database() -> AbstractContextManager["Database"]:
    from dosestep.database.migrate import open_database
    from dosestep.settings import database_url

    return open_database(database_url())


@app.command()
def create(
    name: Annotated[str, typer.Argument(help="Who uses it, as the audit trail will show.")],
    role: Annotated[Role, typer.Option(help="What it may do, in every trial.")],
) -> None:
    """Print a new token. Only its hash is stored, so it cannot be shown again."""
    from dosestep.accounts.tokens import create_token

    with _database() as database, database.writing() as write:
        secret = create_token(write, operator(), name, role)
    typer.echo(secret)


@app.command("list")
def list_tokens() -> None:
    """List the tokens, revoked ones too."""
    from rich.console import Console
    from rich.table import Table

    from dosestep.accounts.tokens import all_tokens

    table = Table("Id", "Name", "Role", "Created (UTC)", "Revoked (UTC)", box=None)
    with _database() as database, database.reading() as session:
        for token in all_tokens(session):
            times = (f"{time:%Y-%m-%d %H:%M}" if time else "" for time in (token.created_at, token.revoked_at))
            table.add_row(str(token.id), token.name, token.role, *times)
    Console(markup=False, emoji=False).print(table)


@app.command()
def revoke(token: Annotated[str, typer.Argument(help="Its name or id.")]) -> None:
    """Revoke a token. Running servers refuse it from their next request on."""
    from dosestep.accounts.tokens import revoke_token

    with _database() as database, database.writing() as write:
        revoked = revoke_token(write, operator(), token)
    typer.echo(f"Revoked token {revoked.id} ({revoked.name}).")
