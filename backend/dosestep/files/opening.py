"""The steps that every reading starts and ends with, whatever it is for."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from dosestep.dosing.wording import listed
from dosestep.files.findings import Findings
from dosestep.files.formats.decoding import ask_for_encoding
from dosestep.files.formats.detect import read_table
from dosestep.files.layouts import ex, nonmem, nonmem_clock, redcap, sdtm, wide
from dosestep.files.limits import unreadable
from dosestep.files.reading import File, FileColumn, ImportOptions
from dosestep.files.rows.standard_variables import honour_variables, refuse_dropped_outcomes
from dosestep.files.rows.subjects import read_subjects
from dosestep.files.samples import times as sample_times
from dosestep.files.sheet.cells import key
from dosestep.files.sheet.fields import AUC_FIELDS, RESULT_NAMES, Field
from dosestep.files.sheet.headers import recogniser
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.sheet.mapping import map_columns, users_mapping
from dosestep.files.sheet.table import Table

EXAMPLES = 3


class Parsed(NamedTuple):
    """A file's table, which is parsed once however often it is read."""

    name: str
    table: Table
    findings: Findings
    domain: str = ""


def parse(file: File, fields: Sequence[Field], options: ImportOptions) -> Parsed:
    chosen = options.model_copy(update={"answers": options.answers | {"sheet": file.sheet}}) if file.sheet else options
    findings = Findings(chosen)
    table = read_table(file.content, file.name, recogniser(fields, options.columns), findings)
    if file.sheet:
        findings.questions.pop("sheet", None)
        findings.notes = [note for note in findings.notes if not note.startswith("Sheet ")]
    if not table.headers:
        raise unreadable("the file has no columns")
    redcap.refuse_dictionary(table)
    return Parsed(file.name, nonmem.without_comments(table, findings), findings)


def open_sheet(parsed: Parsed, fields: Sequence[Field], options: ImportOptions) -> Sheet:
    findings = Findings(options)
    findings.take_in(parsed.findings, None)
    table = sdtm.spread_qualifiers(parsed.table)
    if any(field.name == "concentration" for field in fields):
        table = wide.lengthen(table, findings, users_mapping(table, findings))
    sheet = map_columns(table, fields, findings, _preferred_spellings(table, fields) | _preferred_time(table, findings))
    redcap.join_records(sheet)
    sheet.domain = parsed.domain
    return sheet


def _preferred_spellings(table: Table, fields: Sequence[Field]) -> dict[str, str]:
    """What a header means may depend on its neighbours: a Result is an AUC beside parameters that name one."""
    columns = dict(zip(map(key, table.headers), table.columns, strict=True))
    if any(re.match("p[cp](?:stres|orres)", name) for name in columns) or (
        {"evid", "amt"} & columns.keys() and "aval" not in columns
    ):
        return {}
    parameters = (cells for name, cells in columns.items() if re.fullmatch("paramcd|(?:pk)?param(?:eter)?", name))
    is_measure = recogniser([field for field in fields if field.name == "auc"] or AUC_FIELDS[:1], ())
    if any(is_measure(cell) for cells in parameters for cell in islice(dict.fromkeys(cells), 500)):
        return {"auc": RESULT_NAMES}
    is_time, is_concentration = (recogniser([f for f in fields if f.name == n], ()) for n in ("time", "concentration"))
    timed = any(map(is_time, table.headers)) and not any(map(is_concentration, table.headers))
    if timed and {"analyte", "paramcd", "aval"} & columns.keys():
        return {
            "concentration": RESULT_NAMES,
            "analyte": "analyte|paramcd" if "paramcd" in columns else "analyte|param",
        }
    return {}


def _preferred_time(table: Table, findings: Findings) -> dict[str, str]:
    names = set(map(key, table.headers))
    if {"evid", "amt"} & names and "time" in names:
        return {"time": "time"}
    if findings.given(sample_times.QUESTION).lower() == sample_times.PLANNED:
        return {"time": "nrrlt" if "nrrlt" in names else "nfrlt|(?:nominal|nom|planned|scheduled)time.*"}
    return {"time": "arrlt"} if "atptref" in names else {}


def read_rows(sheet: Sheet, recorded: Collection[str], left_out: Collection[str]) -> None:
    """Whose each row is, and what the file says of its own values."""
    read_subjects(sheet, recorded, sheet.known.left_out)
    sheet.leave_out(left_out)
    ex.level_the_first_day(sheet)
    sdtm.combine_results(sheet, "concentration", "pc")
    sdtm.combine_results(sheet, "auc", "pp")
    honour_variables(sheet, is_redcap=redcap.has_records(sheet.table))
    nonmem_clock.read_clock(sheet)


def unread_headers(sheet: Sheet) -> list[str]:
    table = sheet.table
    return [
        header
        for header, cells in zip(table.headers, table.columns, strict=True)
        if header not in sheet.read_as and header not in sheet.consulted and any(cells)
    ]


def refuse_for_lack_of(sheet: Sheet, what: str) -> None:
    headers = sheet.table.headers
    named = ", ".join(headers[:30]) + (", ..." if len(headers) > 30 else "")
    sheet.findings.refuse(f"no column is known to hold {what}; say which one does. The columns are: {named}")


def _first_accented(texts: Iterable[str]) -> str | None:
    return next((text for text in texts if not text.isascii()), None)


def close_sheet(sheet: Sheet) -> list[FileColumn]:
    """Adds the last notes, and describes the columns."""
    table, findings = sheet.table, sheet.findings
    refuse_dropped_outcomes(sheet, unread := unread_headers(sheet))
    if unread and not (sheet.domain and sheet.known.is_export):  # A standard data set has dozens.
        findings.note(f"Columns that are not read: {listed(unread)}.")
    if table.guessed_from and (example := _first_accented(problem.cause for problem in findings.problems)):
        cells = (cell for column in sheet.columns.values() for cell in column.cells)
        ask_for_encoding(table, findings, _first_accented(cells) or _first_accented(table.headers) or example)
    return [
        FileColumn(
            header=header,
            field=sheet.read_as.get(header),
            examples=[str(cell[:60]) for cell in islice(filter(None, dict.fromkeys(cells)), EXAMPLES)],
        )
        for header, cells in zip(table.headers, table.columns, strict=True)
    ]
