"""An empty sheet for a trial, with a column for each value of its kind's patient."""

import io
from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from dosestep.dosing.contract.design import Design
from dosestep.files.contract import KindInFiles
from dosestep.spreadsheets import write_csv


def _headings(design: Design, model: type[BaseModel], units: dict[str, str], unused: set[str]) -> Iterator[str]:
    """A series, such as the samples, takes a row for each item."""
    for name, field in model.model_fields.items():
        if get_origin(field.annotation) is list:
            yield from _headings(design, get_args(field.annotation)[0], units, unused)
        elif name not in unused:
            title, unit = design.titles(model)[name], units.get(f"{name}_unit")
            yield f"{title} ({unit})" if unit else title


def template(kind: KindInFiles[Any], design: Design, format: str) -> bytes:
    of_a_patient = _headings(design, kind.kind.patient, kind.units(design), kind.unused(design))
    headings = kind.headings() or ["Subject", *of_a_patient]
    if format == "csv":
        return write_csv([headings])
    from xlsxwriter import Workbook

    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Patients")
        sheet.set_column(0, 0, 16, book.add_format({"num_format": "@"}))  # As text, so that 007 keeps its zeros.
        sheet.set_column(1, len(headings) - 1, 22)
        sheet.write_row(0, 0, headings, book.add_format({"bold": True}))
        sheet.freeze_panes(1, 1)
    return file.getvalue()
