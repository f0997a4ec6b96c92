"""A script that runs the compiled parsers: the file comes on standard input, and JSON goes to standard output.

On a damaged file they can abort or exhaust memory, so they get a process of their own. It imports nothing of
Dosestep, which keeps its start quick.
"""

import io
import json
import sys
from contextlib import suppress
from typing import Any

MEMORY = 2 << 30


def _workbook(content: bytes, most_cells: int) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    book, sheets, cells = CalamineWorkbook.from_filelike(io.BytesIO(content)), {}, 0
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            cells += (last_row + 1) * (last_column + 1)
            if cells > most_cells:
                break
            sheets[about.name] = {"rows": sheet.to_python(skip_empty_area=False), "merged": sheet.merged_cell_ranges}
    return {"cells": cells, "sheets": sheets}


def _transport(content: bytes, most_cells: int) -> dict[str, Any]:
    import pyreadstat

    # Latin-1 passes every byte on, to be decoded by the caller.
    columns, about = pyreadstat.read_xport(
        io.BytesIO(content), output_format="dict", encoding="latin1", disable_datetime_conversion=True
    )
    cells = sum(len(values) for values in columns.values())
    kept = {} if cells > most_cells else {name: list(values) for name, values in columns.items()}
    return {"cells": cells, "columns": kept, "formats": about.original_variable_types}


if __name__ == "__main__":
    parse = {"xlsx": _workbook, "xpt": _transport}[sys.argv[1]]
    # The brackets keep a cell that a spreadsheet turned into a date from passing for a subject or a number.
    sys.stdout.write(json.dumps(parse(sys.stdin.buffer.read(), int(sys.argv[2])), default=lambda day: f"{day} [date]"))
