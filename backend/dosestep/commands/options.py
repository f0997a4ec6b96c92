"""The options of the commands that read patients' files."""

from typing import Annotated, Any

import typer

from dosestep.errors import InputError

Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="HEADER=FIELD", help="What a column holds. With no FIELD, it is left out."),
]
Answers = Annotated[
    list[str] | None,
    typer.Option("--answer", metavar="NAME=VALUE", help="Settle what a file leaves open, such as its analyte."),
]


def import_options(columns: list[str] | None, answers: list[str] | None) -> dict[str, Any]:
    for option, form, pairs in (("--column", "HEADER=FIELD", columns), ("--answer", "NAME=VALUE", answers)):
        for pair in pairs or ():
            if "=" not in pair:
                raise InputError.at(option, f"must be {form}, not {pair!r}")
    # A header may hold an equals sign, as REDCap's checkboxes do.
    mapped = (pair.rpartition("=") for pair in columns or ())
    answered = (pair.partition("=") for pair in answers or ())
    return {
        "columns": {header.strip(): field.strip() or None for header, _, field in mapped},
        "answers": {name.strip(): value for name, _, value in answered},
    }
