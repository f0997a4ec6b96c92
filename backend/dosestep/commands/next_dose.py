"""`dosestep next`: one recommendation from files."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import dosestep
from dosestep.commands.options import Answers, Columns, import_options
from dosestep.commands.printing import plain_console, print_notes, print_tables


class EngineName(StrEnum):
    pymc = "pymc"
    exact = "exact"


def next_dose(
    design_file: Annotated[Path, typer.Argument(metavar="DESIGN.json", help="The trial's design.")],
    data_files: Annotated[
        list[Path],
        typer.Argument(
            metavar="DATA...",
            help="The patients in enrolment order, counts by dose, or a study's export as a folder or zip. "
            "Further files add to the first.",
        ),
    ],
    engine: Annotated[
        EngineName,
        typer.Option(help="pymc samples and checks against the exact posterior; exact is quicker."),
    ] = EngineName.pymc,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole result as JSON.")] = False,
    columns: Columns = None,
    answers: Answers = None,
) -> None:
    """Recommend the next dose from files, with no server or database."""
    from rich.console import Console

    with Console(stderr=True).status("Compiling and fitting the model"):
        result = dosestep.recommend(design_file, data_files, engine.value, **import_options(columns, answers))
    print_notes(result.notes)
    if as_json:
        typer.echo(result.model_dump_json(indent=2))
    else:
        console = plain_console()
        console.print(result.in_one_line(), style="bold")
        for reason in result.reasons:
            console.print(f"- {reason}")
        print_tables(console, result.tables())
        for run in result.runs[-1:]:
            console.print(run.describe())
    for warning in result.warnings:
        typer.echo(f"Warning: {warning}", err=True)
    if result.status != "ready":
        typer.echo(f"Error: {result.headline}. {' '.join(result.reasons)}", err=True)
        raise typer.Exit(1)
