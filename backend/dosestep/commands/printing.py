"""Results on the terminal."""

import typer
from rich.console import Console
from rich.table import Table


def plain_console() -> Console:
    """Users' text must not be read as Rich's markup."""
    return Console(markup=False, highlight=False, emoji=False)


def print_tables(console: Console, tables: list[list[list[str]]]) -> None:
    for heading, *rows in tables:
        table = Table(*heading)
        for row in rows:
            table.add_row(*row)
        console.print(table)


def print_notes(notes: list[str]) -> None:
    for note in notes:
        typer.echo(f"Note: {note}", err=True)
