"""Results on the terminal. Rich is loaded on use, since a command that prints JSON would only wait for it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from rich.console import Console

WIDEST_CELL = 32


def plain_console() -> "Console":
    """Users' text must not be read as Rich's markup."""
    from rich.console import Console

    return Console(markup=False, highlight=False, emoji=False)


def print_tables(console: "Console", tables: Sequence[Sequence[Sequence[str]]]) -> None:
    from rich import box
    from rich.cells import cell_len
    from rich.table import Table

    for heading, *rows in tables:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
        for title, *cells in zip(heading, *rows, strict=True):
            # Headings and long texts break between words. A table that is still too wide runs past the edge.
            whole = [part for cell in cells for part in (cell.split() if cell_len(cell) > WIDEST_CELL else [cell])]
            table.add_column(title, min_width=max(map(cell_len, [*title.split(), *whole]), default=0))
        for row in rows:
            table.add_row(*row)
        width, needed = console.width, sum(2 + (column.min_width or 0) for column in table.columns)
        natural = console.measure(table, options=console.options.update_width(10_000)).maximum
        if natural > width:
            for column in table.columns:
                column.width = column.min_width
        console.width = max(width, needed)
        console.print(table, "")
        console.width = width


def print_notes(notes: list[str]) -> None:
    for note in notes:
        typer.echo(f"Note: {note}", err=True)
