"""`dosestep next`: one recommendation from files."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.table import Table

from dosestep.commands.files import naming, read_json

if TYPE_CHECKING:
    from dosestep.dosing.contract import Recommendation


class EngineName(StrEnum):
    pymc = "pymc"
    exact = "exact"


def _print(result: "Recommendation") -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(result.headline + (" (provisional)" if result.provisional else ""), style="bold")
    for reason in result.reasons:
        console.print(f"- {reason}")
    for heading, *rows in result.tables():
        table = Table(*heading)
        for row in rows:
            table.add_row(*row)
        console.print(table)
    for run in result.runs[-1:]:
        console.print(run.describe())


def next_dose(
    design_file: Annotated[Path, typer.Argument(metavar="DESIGN.json", help="The trial's design.")],
    data_file: Annotated[Path, typer.Argument(metavar="DATA", help="The patients, in enrolment order.")],
    engine: Annotated[
        EngineName,
        typer.Option(help="pymc samples and checks against the exact posterior; exact is quicker."),
    ] = EngineName.pymc,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole result as JSON.")] = False,
) -> None:
    """Recommend the next dose from files, with no server or database."""
    from dosestep.dosing.registry import kind_of, read_design
    from dosestep.importing.plain_csv import read_patients

    with naming(design_file):
        design = read_design(read_json(design_file))
    with naming(data_file):
        patients = read_patients(data_file.read_bytes(), design)
    with Console(stderr=True).status("Compiling and fitting the model"):
        result = kind_of(design).recommend(design, patients, engine=engine.value)
    if as_json:
        typer.echo(result.model_dump_json(indent=2))
    else:
        _print(result)
    for warning in result.warnings:
        typer.echo(f"Warning: {warning}", err=True)
    if result.status != "ready":
        typer.echo(f"Error: {result.headline}. {' '.join(result.reasons)}", err=True)
        raise typer.Exit(1)
