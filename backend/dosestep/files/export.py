"""Patients as files that `read_files` takes back to the same data."""

import io
import json
from typing import Any, Literal

from dosestep.dosing.contract.design import Design
from dosestep.files.contract import Documents, KindInFiles
from dosestep.spreadsheets import Cell, guarded, write_csv

ExportFormat = Literal["csv", "xlsx", "json"]


class _AllDigits(float):
    """XlsxWriter formats a number to 16 digits, and some floats need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


def _workbook(rows: list[list[Cell]]) -> bytes:
    from xlsxwriter import Workbook

    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Patients")
        sheet.set_row(0, None, book.add_format({"bold": True}))
        sheet.set_column(0, len(rows[0]) - 1, 16)
        sheet.freeze_panes(1, 1)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                if isinstance(cell, str):
                    # Text is safe in a workbook, but not once that is saved as CSV.
                    sheet.write_string(number, column, guarded(cell))
                elif cell is not None:
                    sheet.write_number(number, column, _AllDigits(cell))
    return file.getvalue()


def export_patients(kind: KindInFiles[Any], design: Design, patients: Documents, format: ExportFormat) -> bytes:
    if format == "json":
        listed = [
            {"subject": s, **values, **kind.kind.beside_the_record(design, values)} for s, values in patients.items()
        ]
        # A value is left out where another one is exported under its name.
        taken = {own for name in kind.kind.patient.model_fields if (own := kind.heading(design, name)) != name}
        named = [
            {kind.heading(design, name): value for name, value in part.items() if name not in taken}
            for part in (kind.units(design), *listed)
        ]
        return json.dumps({**named[0], "patients": named[1:]}, ensure_ascii=False, indent=1).encode()
    rows = kind.rows(design, patients)
    return write_csv(rows) if format == "csv" else _workbook(rows)
