"""`dosestep auc`: each subject's AUC from a file of concentrations."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.table import Table

from dosestep.commands.files import Answers, Columns, accept, check_options_were_used, import_options, naming, read_data


class MethodName(StrEnum):
    linear = "linear"
    log_down = "log-down"
    compartmental = "compartmental"


class RouteName(StrEnum):
    extravascular = "extravascular"
    bolus = "bolus"


class LateName(StrEnum):
    drop = "drop"
    zero = "zero"


def _figure(value: float | None, form: str = ".6g") -> str:
    return "-" if value is None else format(value, form)


def _print(areas: list[dict[str, Any]]) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    units = (("AUCs in", areas[0]["auc_unit"]), ("lambda z per", areas[0]["time_unit"]))
    table = Table(caption="; ".join(f"{what} {unit}" for what, unit in units if unit) or None)
    table.add_column("Subject", overflow="fold")
    for heading in ("AUC last", "AUC inf", "Lambda z", "Extrapolated"):
        table.add_column(heading, justify="right", no_wrap=True)
    notes: dict[str, list[str]] = {}
    for area in areas:
        figures = (_figure(area[name]) for name in ("auc_last", "auc_inf", "lambda_z"))
        table.add_row(area["subject"], *figures, _figure(area["extrapolated"], ".1%"))
        for note in area["notes"]:
            notes.setdefault(note, []).append(area["subject"])
    console.print(table)
    for note, subjects in notes.items():
        console.print(f"{'Everyone' if len(subjects) == len(areas) > 1 else ', '.join(subjects)}: {note}")


def auc(
    samples_file: Annotated[Path, typer.Argument(metavar="SAMPLES", help="Subjects, times and concentrations.")],
    method: Annotated[MethodName, typer.Option(help="Trapezoids, or a one-compartment fit.")] = MethodName.linear,
    route: Annotated[RouteName, typer.Option(help="How a profile starts at time 0.")] = RouteName.extravascular,
    late_below_limit: Annotated[
        LateName, typer.Option(help="For samples below the limit after the first measurable one.")
    ] = LateName.drop,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    columns: Columns = None,
    answers: Answers = None,
) -> None:
    """Compute each subject's AUC from concentrations, with no design, server or database."""
    from dosestep.importing.profiles import read_profiles

    options = import_options(columns, answers)
    with naming(samples_file):
        file = read_profiles(read_data(samples_file), samples_file.name, route.value, options)
    accept(samples_file, file.reading)
    check_options_were_used(options, [file.reading])

    from dosestep.pk.auc import area_under

    units = {
        "auc_unit": file.time_unit and file.concentration_unit and f"{file.time_unit}*{file.concentration_unit}",
        "time_unit": file.time_unit,
        "concentration_unit": file.concentration_unit,
    }
    areas = []
    for subject, samples in file.samples.items():
        area = area_under(samples, method.value, route.value, late_below_limit.value)
        figures = {name: getattr(area, name) for name in ("auc_last", "auc_inf", "lambda_z", "extrapolated", "notes")}
        areas.append({"subject": subject, **figures, "samples": len(samples), **units})
    if as_json:
        typer.echo(json.dumps(areas, indent=2))
    else:
        _print(areas)
