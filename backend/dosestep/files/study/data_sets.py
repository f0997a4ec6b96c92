"""Parses a study's files, joins each data set with its supplement, and puts the doses first."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from dosestep.dosing.wording import listed
from dosestep.errors import Fault, InputError
from dosestep.files.findings import Findings
from dosestep.files.limits import MAX_CELLS, at_most, check_shape
from dosestep.files.opening import Parsed, parse
from dosestep.files.reading import File
from dosestep.files.sheet.cells import is_blank, key, yes_or_no
from dosestep.files.sheet.fields import Field
from dosestep.files.sheet.table import Table
from dosestep.files.study.domains import DOSING, EVENTS, PARAMETERS, SAMPLES, SUBJECTS, UNUSED, domain_of


@contextmanager
def naming(name: str | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*(Fault(name or fault.field, fault.message) for fault in error.faults)) from None


def _identifier(cell: str) -> str:
    return re.sub(r"^0+(?=\d)|[.,]0+$", "", unicodedata.normalize("NFKC", cell).strip())


def _supplemented(parent: Table, supplement: Table, domain: str) -> Table:
    """Each qualifier becomes a column. One whose row is missing gets a row of its own, so that no DLT is lost."""
    own, added = (dict(zip(map(key, t.headers), t.columns, strict=True)) for t in (parent, supplement))
    blanks, size = [""] * len(supplement.numbers), len(parent.numbers)
    names = ("rdomain", "usubjid", "idvar", "idvarval", "qnam", "qval", "qlabel")
    places: dict[str, dict[tuple[str, str], list[int]]] = {}
    values: dict[str, dict[int, str]] = {}
    orphans: dict[tuple[str, str], int] = {}
    aliases = dict(parent.aliases)
    for of, subject, by, number, name, value, label in zip(*(added.get(n, blanks) for n in names), strict=True):
        if not name or of.upper() not in ("", domain):
            continue
        if by not in places:
            places[by] = {}
            for row, cells in enumerate(zip(own["usubjid"], own.get(key(by), [""] * size), strict=True)):
                places[by].setdefault((cells[0], _identifier(cells[1])), []).append(row)
        whose, header = (subject, _identifier(number)), name if name not in parent.headers else f"{name} #2"
        rows = places[by].get(whose) if by or domain != "AE" else None
        if rows is None and domain == "AE":
            rows = [orphans.setdefault(whose, size + len(orphans))]
        aliases[header] = [name, *filter(None, [label])]
        column = values.setdefault(header, {})
        column |= {row: value for row in rows or () if not yes_or_no(column.get(row, ""))}
    check_shape(size + len(orphans), len(parent.headers) + len(values))
    filler = {"usubjid": [subject for subject, _ in orphans], "aeterm": ["an event that AE lacks"] * len(orphans)}
    columns = [
        cells + filler.get(key(header), [""] * len(orphans))
        for header, cells in zip(parent.headers, parent.columns, strict=True)
    ]
    columns += [[column.get(row, "") for row in range(size + len(orphans))] for column in values.values()]
    numbers = parent.numbers + [max(parent.numbers, default=1) + 1 + place for place in range(len(orphans))]
    return replace(parent, headers=[*parent.headers, *values], columns=columns, numbers=numbers, aliases=aliases)


def _with_criteria(table: Table) -> Table:
    """ADaM's CRIT1FL means whatever CRIT1 says, which may be a DLT."""
    columns = dict(zip(map(key, table.headers), table.columns, strict=True))
    flags = (header for header in table.headers if re.fullmatch(r"crit\d+fl", key(header)))
    named = {header: list(filter(None, dict.fromkeys(columns.get(key(header)[:-2], ()))))[:5] for header in flags}
    return replace(table, aliases=table.aliases | named) if named else table


def _with_supplements(tables: list[Parsed], findings: Findings) -> list[Parsed]:
    joined, used = [], set()
    for parsed in tables:
        table = parsed.table
        for place, other in enumerate(tables if "usubjid" in map(key, table.headers) else ()):
            if len(parsed.domain) == len("AE") and other.domain in (f"SUPP{parsed.domain}", "SUPPQUAL"):
                table = _supplemented(table, other.table, parsed.domain)
                if place not in used:
                    findings.take_in(other.findings, other.name)
                used.add(place)
        joined.append(parsed._replace(table=table))
    return [parsed for place, parsed in enumerate(joined) if place not in used]


def _one_of_each(tables: list[Parsed], findings: Findings) -> list[Parsed]:
    """ADaM repeats SDTM's doses and samples, at times that may differ. Events are read from both."""
    present = {parsed.domain for parsed in tables}
    second = {d for role in (DOSING, SAMPLES, PARAMETERS) for d in [d for d in role if d in present][1:]}
    second |= UNUSED | {f"SUPP{domain}" for domain in ("EX", "EC", "PC", "PP", "DS")}
    if passed := [parsed.name for parsed in tables if parsed.domain in second]:
        findings.note(f"Data sets that add nothing to the others, and are not read: {listed(passed)}.")
    return [parsed for parsed in tables if parsed.domain not in second]


def _turn(parsed: Parsed) -> int:
    """Doses come first, since a new subject needs one and an event is judged by its day."""
    if parsed.domain:
        return next(
            (n for n, role in enumerate((DOSING, SUBJECTS)) if parsed.domain in role), 3 + (parsed.domain in EVENTS)
        )
    doses = (
        cells for header, cells in zip(parsed.table.headers, parsed.table.columns, strict=True) if "dos" in key(header)
    )
    return 2 if any(not all(map(is_blank, cells)) for cells in doses) else 3


def data_sets(files: Sequence[File], fields: Sequence[Field], findings: Findings) -> list[Parsed]:
    """Files that were named one by one keep their order, unless all follow the standards."""
    tables, cells = [], 0
    for file in files:
        with naming(file.name if len(files) > 1 or file.in_export else None):
            parsed = parse(file, fields, findings.options)
        cells += len(parsed.table.headers) * len(parsed.table.numbers)
        at_most(cells, 2 * MAX_CELLS, "cells", "export")
        tables.append(parsed._replace(table=_with_criteria(parsed.table), domain=domain_of(file.name, parsed.table)))
    tables = _with_supplements(tables, findings)
    if any(file.in_export for file in files):
        return sorted(_one_of_each(tables, findings), key=_turn)
    return sorted(tables, key=_turn) if all(parsed.domain for parsed in tables) else tables
