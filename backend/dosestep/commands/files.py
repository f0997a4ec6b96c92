"""Reading the files named on the command line."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dosestep.errors import Fault, InputError
from dosestep.importing.limits import MAX_FILE_BYTES

if TYPE_CHECKING:
    from dosestep.importing.reading import ImportOptions, Reading

Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="HEADER=FIELD", help="What a column holds. With no FIELD, it is left out."),
]
Answers = Annotated[
    list[str] | None,
    typer.Option("--answer", metavar="NAME=VALUE", help="Settle what a file leaves open, such as its analyte."),
]


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Say which file a fault is in."""
    try:
        yield
    except OSError as error:
        raise InputError.at(str(path), error.strerror or "cannot be read") from None
    except InputError as error:
        faults = (Fault(f"{path}: {f.field}" if f.field else str(path), f.message) for f in error.faults)
        raise InputError(*faults) from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    values: dict[str, object] = {}
    for name, value in pairs:
        if name in values:
            raise InputError.at(name, "is given twice")
        values[name] = value
    return values


def read_json(path: Path) -> object:
    try:
        return json.loads(path.read_bytes(), object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError.at("", f"is not valid JSON: {error}") from None


def read_data(path: Path) -> bytes:
    """Enough of an oversized file for the reader to refuse it."""
    with path.open("rb") as file:
        return file.read(MAX_FILE_BYTES + 1)


def import_options(columns: list[str] | None, answers: list[str] | None) -> "ImportOptions":
    from dosestep.importing.reading import ImportOptions

    for option, form, pairs in (("--column", "HEADER=FIELD", columns), ("--answer", "NAME=VALUE", answers)):
        for pair in pairs or ():
            if "=" not in pair:
                raise InputError.at(option, f"must be {form}, not {pair!r}")
    # A header may hold an equals sign, as REDCap's checkboxes do.
    mapped = (pair.rpartition("=") for pair in columns or ())
    answered = (pair.partition("=") for pair in answers or ())
    return ImportOptions(
        columns={header.strip(): field.strip() or None for header, _, field in mapped},
        answers={name.strip(): value for name, _, value in answered},
    )


def accept(path: Path, reading: "Reading") -> None:
    """Print the notes, or raise the problems."""
    faults = []
    for problem in reading.problems:
        hint = f" Answer with --answer {problem.question}=VALUE." if problem.question else ""
        if problem.cause.startswith("no column"):
            hint = f". Use --column HEADER=FIELD; the fields are {', '.join(reading.fields)}."
        faults.append(Fault(str(path), f"{problem}{hint}"))
    if faults:
        raise InputError(*faults)
    for note in reading.notes:
        typer.echo(f"Note: {path}: {note}", err=True)


def check_options_were_used(options: "ImportOptions", readings: "list[Reading]") -> None:
    """A mistyped header would leave its column unread."""
    from dosestep.importing.mapping import same_header

    headers = [column.header for reading in readings for column in reading.columns]
    for header, field in options.columns.items():
        if field and not any(same_header(header, known) for known in headers):
            raise InputError.at("--column", f"no column is called {header!r}; there are {', '.join(headers[:60])}")
    asked = {question.name for reading in readings for question in reading.questions}
    for name in sorted(options.answers.keys() - asked):
        typer.echo(f"Warning: --answer {name} was not needed.", err=True)
