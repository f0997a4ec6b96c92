"""`dosestep next`: one recommendation from files."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console

from dosestep.commands.files import (
    Answers,
    Columns,
    accept,
    check_options_were_used,
    import_options,
    naming,
    read_data,
    read_json,
)
from dosestep.commands.printing import plain_console, print_tables

if TYPE_CHECKING:
    from dosestep.dosing.contract import Design, Recommendation
    from dosestep.importing.reading import ImportOptions


class EngineName(StrEnum):
    pymc = "pymc"
    exact = "exact"


def _print(result: "Recommendation") -> None:
    console = plain_console()
    console.print(result.headline + (" (provisional)" if result.provisional else ""), style="bold")
    for reason in result.reasons:
        console.print(f"- {reason}")
    print_tables(console, result.tables())
    for run in result.runs[-1:]:
        console.print(run.describe())


def _read_patients(paths: list[Path], design: "Design", options: "ImportOptions") -> tuple[dict[str, Any], list[str]]:
    """Each file adds to those before it. With the warnings that the result must carry."""
    from dosestep.dosing.registry import kind_of
    from dosestep.dosing.wording import listed
    from dosestep.importing.files import LEAVE_OUT, read_file
    from dosestep.importing.kinds.registry import in_files

    documents: dict[str, dict[str, Any]] = {}
    readings, warnings = [], []
    left_out = [options.answers.get(LEAVE_OUT, "")]
    for path in paths:
        answers = options.answers | {LEAVE_OUT: ",".join(left_out)}
        with naming(path):
            reading = read_file(
                read_data(path), path.name, design, documents, options.model_copy(update={"answers": answers})
            )
        accept(path, reading)
        if changed := [s for s, new in reading.patients.items() if _overwrites(documents.get(s, {}), new)]:
            warnings.append(f"{path.name} replaces values that an earlier file gave for {listed(changed)}.")
        documents |= reading.patients
        left_out += reading.placebo
        readings.append(reading)
    check_options_were_used(options, readings)
    kind = in_files(design)
    if documents and not any(column.field == kind.outcome for reading in readings for column in reading.columns):
        title = readings[0].fields[kind.outcome]
        warnings.insert(
            0,
            f"NO {title.upper()} COLUMN WAS FOUND, so every patient's outcome counts as pending. If the data have one, "
            f"name it with --column HEADER={kind.outcome}; otherwise add a file of outcomes.",
        )
    return {subject: kind_of(design).read_patient(design, values) for subject, values in documents.items()}, warnings


def _overwrites(old: dict[str, Any], new: dict[str, Any]) -> bool:
    return any(
        any(entry not in new[name] for entry in value) if isinstance(value, list) else value not in (None, new[name])
        for name, value in old.items()
    )


def next_dose(
    design_file: Annotated[Path, typer.Argument(metavar="DESIGN.json", help="The trial's design.")],
    data_files: Annotated[
        list[Path],
        typer.Argument(metavar="DATA...", help="The patients, in enrolment order. Further files add to the first."),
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
    from dosestep.dosing.earlier_rows import about_earlier_rows
    from dosestep.dosing.registry import kind_of, read_design

    with naming(design_file):
        design = read_design(read_json(design_file))
    patients, warnings = _read_patients(data_files, design, import_options(columns, answers))
    with Console(stderr=True).status("Compiling and fitting the model"):
        result = kind_of(design).recommend(design, patients, engine=engine.value)
        if passed := about_earlier_rows(kind_of(design), design, {}, patients):
            warnings.insert(0, passed)
    result.warnings[:0] = warnings
    if as_json:
        typer.echo(result.model_dump_json(indent=2))
    else:
        _print(result)
    for warning in result.warnings:
        typer.echo(f"Warning: {warning}", err=True)
    if result.status != "ready":
        typer.echo(f"Error: {result.headline}. {' '.join(result.reasons)}", err=True)
        raise typer.Exit(1)
