"""The `dosestep` command."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from dosestep.commands import audit, token, user
from dosestep.commands.auc import auc
from dosestep.commands.backup import backup, restore
from dosestep.commands.demo import demo
from dosestep.commands.next_dose import next_dose
from dosestep.commands.serve import serve
from dosestep.commands.simulate import simulate
from dosestep.errors import InputError
from dosestep.server.database.errors import DatabaseUnavailable

app = typer.Typer(
    help="Next-dose recommendations for early-phase clinical trials.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(serve)
app.command()(demo)
app.command("next")(next_dose)
app.command()(auc)
app.command()(simulate)
app.command()(backup)
app.command()(restore)
app.add_typer(audit.app, name="audit")
app.add_typer(token.app, name="token")
app.add_typer(user.app, name="user")


def _print_release(asked: bool) -> None:
    if asked:
        from dosestep.release import RELEASE

        typer.echo(f"Dosestep {RELEASE}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_release, help="Show the version and a digest of the code.")
    ] = False,
) -> None:
    """Options that go before any command."""


def main() -> None:
    # Loading the libraries makes many objects and hardly any garbage. Searching them at exit takes a quarter second.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # JSON is UTF-8 by its standard. Other text suits the console, which may lack a sign.
        sys.stdout.reconfigure(encoding="utf-8" if "--json" in sys.argv else None, errors="replace")
    try:
        app()
    except InputError as error:
        sys.exit("\n".join(f"Error: {fault}" for fault in error.faults))
    except DatabaseUnavailable as error:
        sys.exit(f"Error: the database cannot be used: {error}")
