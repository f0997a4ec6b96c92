"""`dosestep audit`."""

import gc
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dosestep.errors import InputError

if TYPE_CHECKING:
    from sqlalchemy import URL

    from dosestep.server.database.connection import Database
    from dosestep.server.review.verification.report import Verification

MOST_PRINTED = 200

app = typer.Typer(help="Check the audit trail.", no_args_is_help=True)


@app.command()
def verify(
    head: Annotated[
        str | None, typer.Option(metavar="ID:HASH", help="A head from a report or an earlier run, which must be there.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result, with every fault, as JSON.")] = False,
) -> None:
    """Exit with 0 only if the trail is whole and agrees with the data. The server may keep running."""
    from dosestep.server.database.connection import Database
    from dosestep.server.review.verification import verify as verification
    from dosestep.server.review.verification.chain import read_head
    from dosestep.server.upkeep.migrate import migrate

    given = None if head is None else read_head(head)
    with _address() as url, closing(Database(url)) as database:
        _require_trail(database)
        migrate(database)
        gc.disable()  # The events form no cycles, and the collector would search them again and again.
        try:
            result = verification.verify(database, given)
        finally:
            gc.enable()
    for warning in result.warnings:
        typer.echo(f"Warning: {warning}", err=True)
    typer.echo(result.model_dump_json(indent=2) if as_json else _in_words(result))
    raise typer.Exit(0 if result.ok else 1)


@contextmanager
def _address() -> Iterator["URL"]:
    """A backup or a read-only file is verified through a copy, so that it stays as it is."""
    from dosestep.server.database.connection import Database
    from dosestep.server.upkeep.backup import checked_copy, is_kept_aside, url_of
    from dosestep.settings import database_url

    with closing(Database(database_url())) as database:
        url = database.engine.url
    file, sqlite = Path(url.database or ""), url.get_backend_name() == "sqlite"
    if sqlite and not file.is_file():
        raise InputError.at("", f"there is no database at {url.database}. Check DOSESTEP_DATABASE_URL.")
    if sqlite and is_kept_aside(file):
        with checked_copy(file, Path(tempfile.gettempdir()) / file.name) as copy:
            yield url_of(copy)
    else:
        yield url


def _require_trail(database: "Database") -> None:
    """Migrating would make an empty trail at a mistyped address, and that would verify."""
    from sqlalchemy import inspect

    url = database.engine.url
    with database.reading() as session:
        if not inspect(session.connection()).has_table("audit_events"):
            raise InputError.at("", f"the database {url.database} has no table audit_events, so no audit trail.")


def _in_words(result: "Verification") -> str:
    if result.ok:
        lines = [f"The audit trail is whole and agrees with the data. Events: {result.events:,}."]
        if result.given_head:
            lines.append("It holds the given head.")
        return "\n".join([*lines, f"Head: {result.head}"])
    lines = [f"{fault.table}: {fault.message}" for fault in result.faults[:MOST_PRINTED]]
    if result.fault_count > MOST_PRINTED:
        lines.append(f"... and {result.fault_count - MOST_PRINTED:,} more, which --json lists.")
    return "\n".join([*lines, f"Verification FAILED. Faults: {result.fault_count:,}. Events: {result.events:,}."])
