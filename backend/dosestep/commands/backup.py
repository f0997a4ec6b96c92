"""`dosestep backup` and `dosestep restore`."""

import hashlib
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from dosestep.errors import InputError
from dosestep.server.database.errors import DatabaseUnavailable
from dosestep.server.trail.actor import operator


def _described(path: Path) -> dict[str, str]:
    with path.open("rb") as file:
        return {"file": path.name, "sha256": hashlib.file_digest(file, "sha256").hexdigest()}


def backup(file: Annotated[Path, typer.Argument(help="A new file to write.")]) -> None:
    """Copy the SQLite database to one file. The server may keep running."""
    from dosestep.server.database.connection import Database
    from dosestep.server.trail.events import chain_head, record
    from dosestep.server.upkeep.backup import checked_copy, put_in_place, sqlite_file, url_of
    from dosestep.settings import database_url

    with checked_copy(sqlite_file(database_url()), file) as copy:
        with closing(Database(url_of(copy))) as snapshot, snapshot.reading() as session:
            head = chain_head(session)
        put_in_place(copy, file)
    typer.echo(f"Backed up to {file}. The head of its audit trail is {head}")
    try:
        # Not migrated: a backup is what one takes before an upgrade.
        with closing(Database(database_url())) as database, database.writing() as write:
            record(write, operator(), "database.backed_up", new=_described(file) | {"head": head})
    except DatabaseUnavailable as error:
        typer.echo(f"Warning: the backup is whole, but the audit trail could not record it: {error}", err=True)


def restore(
    file: Annotated[Path, typer.Argument(help="A file written by `dosestep backup`.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="Set the present database aside, under a new name.")
    ] = False,
) -> None:
    """Make a backup the SQLite database. Stop the server first."""
    from dosestep.server.trail.events import chain_head, record
    from dosestep.server.upkeep.backup import checked_copy, put_in_place, set_aside, sqlite_file, url_of
    from dosestep.server.upkeep.migrate import open_database
    from dosestep.settings import database_url

    target = sqlite_file(database_url())
    if target.exists() and not replace:
        raise InputError.at(str(target), "exists already. With --replace it is set aside, not deleted")
    with checked_copy(file, target) as copy:
        with open_database(url_of(copy)) as database, database.writing() as write:
            head = chain_head(write)
            record(write, operator(), "database.restored", new=_described(file) | {"head": head})
        if kept := set_aside(target):
            typer.echo(f"The database that was there is kept as {kept}")
        put_in_place(copy, target)
    typer.echo(f"Restored {target} up to {head}. Check it with: dosestep audit verify")
