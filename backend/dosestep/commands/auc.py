"""`dosestep auc`: each subject's AUC from a file of concentrations."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import dosestep
from dosestep.commands.options import Answers, Columns, import_options
from dosestep.commands.printing import plain_console, print_notes, print_tables


class MethodName(StrEnum):
    linear = "linear"
    log_down = "log-down"
    compartmental = "compartmental"


class RouteName(StrEnum):
    extravascular = "extravascular"
    bolus = "bolus"
    infusion = "infusion"


class LateName(StrEnum):
    drop = "drop"
    zero = "zero"


def auc(
    samples_file: Annotated[Path, typer.Argument(metavar="SAMPLES", help="Subjects, times and concentrations.")],
    method: Annotated[MethodName, typer.Option(help="Trapezoids, or a one-compartment fit.")] = MethodName.linear,
    route: Annotated[RouteName, typer.Option(help="How a profile starts at time 0.")] = RouteName.extravascular,
    infusion_hours: Annotated[float | None, typer.Option(help="Its length, where the file does not say.")] = None,
    interval_hours: Annotated[float | None, typer.Option(help="Between doses, at steady state.")] = None,
    until: Annotated[float | None, typer.Option(metavar="HOURS", help="Also the area up to this hour.")] = None,
    late_below_limit: Annotated[
        LateName, typer.Option(help="For samples below the limit after the first measurable one.")
    ] = LateName.drop,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    columns: Columns = None,
    answers: Answers = None,
) -> None:
    """Compute each subject's AUC from concentrations, with no design, server or database."""
    options = import_options(columns, answers)
    areas = dosestep.auc(
        samples_file,
        method.value,
        route.value,
        infusion_hours=infusion_hours,
        interval_hours=interval_hours,
        until=until,
        late_below_limit=late_below_limit.value,
        **options,
    )
    print_notes(areas.notes)
    if as_json:
        typer.echo(json.dumps(areas.model_dump(), indent=2))
        return
    console = plain_console()
    print_tables(console, [areas.table()])
    for line in filter(None, [areas.units(), *areas.remarks()]):
        console.print(line)
