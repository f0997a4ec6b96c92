"""Gives each column its field: as the user says, or else by its header."""

import re
from collections.abc import Iterable, Mapping

from dosestep.dosing.wording import listed
from dosestep.files.findings import Findings
from dosestep.files.sheet.cells import is_blank, key, yes_or_no
from dosestep.files.sheet.fields import Field
from dosestep.files.sheet.headers import Match, best_match, checkbox_of, recogniser
from dosestep.files.sheet.mapped import Column, Sheet
from dosestep.files.sheet.missing_codes import is_missing_code
from dosestep.files.sheet.table import Table
from dosestep.pk.profile import is_below_limit
from dosestep.pk.units import factor, measure_of

_ANY_UNIT = re.compile(r"units?\d*|eventu|avalu|einheit|unite|unidad|unita")
_ANY_DOSE = re.compile(
    r"(?:(?:start|end)of)?(?:mostrecent|previous|last|latest|prior|pre)?(?:dos(?:e|ing)|infusion)?|[es]oi"
)
_NUMERIC_CODE = re.compile(r"_?\d*(?:99|88|77)\d*")
_WITH_UNITS = ("concentration", "auc", "time", "dose")
# These move no dose, so a doubt about them holds up no file.
_FOR_INFORMATION = ("amount_given", "cmax")
# Of these, taking one column over another could change a figure, so the user is told.
_WORTH_A_NOTE = ("subject", "time", "concentration", "dlt", "dose_level")


def same_header(one: str, other: str) -> bool:
    return one.casefold().split() == other.casefold().split()


def users_mapping(table: Table, findings: Findings) -> dict[str, str | None]:
    """By this file's headers. A mapping that was made for another file's columns is no fault."""
    mapping: dict[str, str | None] = {}
    for header, name in findings.options.columns.items():
        found = [header] if header in table.headers else [h for h in table.headers if same_header(h, header)]
        mapping |= dict.fromkeys(found, name or None)
    return mapping


def map_columns(table: Table, fields: Iterable[Field], findings: Findings, preferred: Mapping[str, str]) -> Sheet:
    """`preferred` holds, by field, a spelling that goes before the usual ones in this layout."""
    sheet = Sheet(table, {field.name: field for field in fields}, findings)
    cells = dict(zip(table.headers, table.columns, strict=True))
    mapped = users_mapping(table, findings)
    for header, name in mapped.items():
        if name and name not in sheet.fields:
            findings.refuse(f"cannot be read as {name}; the fields are {', '.join(sheet.fields)}", column=header)
    ranked = [
        field._replace(spellings=(preferred[field.name], *field.spellings)) if field.name in preferred else field
        for field in sheet.fields.values()
    ]
    known = recogniser(ranked, ())
    free = [h for h in table.headers if h not in mapped and any(map(known, table.names_of(h))) and _is_plain(h, table)]
    for field in ranked:
        chosen = [header for header, name in mapped.items() if name == field.name]
        matches = {h: best_match(table.names_of(h), field) for h in chosen or free if h not in sheet.read_as}
        likely = _telling(matches, cells) if field.name == "occasion" else _in_unit(field, matches)
        headers = chosen or _best(likely, cells)
        if not headers:
            continue
        if field.joint:
            sheet.columns[field.name] = _joined(field, headers, cells)
        else:
            headers = [_settle(field, headers, cells, matches, findings)]
            sheet.columns[field.name] = Column(headers[0], cells[headers[0]], matches[headers[0]].unit, bool(chosen))
        sheet.read_as |= dict.fromkeys(headers, field.name)
        others = [h for h, found in matches.items() if found.rank is not None and h not in headers]
        if field.name == "occasion":
            finer = _telling({header: matches[header] for header in others}, cells)
            sheet.finer_occasions = [Column(h, cells[h]) for h in sorted(finer, key=lambda h: finer[h].rank or 0)]
        if others and field.name in _WORTH_A_NOTE and not re.match("pc", key(headers[0])):
            findings.note(f"{field.title}: column {headers[0]} is read, not {listed(others)}.")
    _attach_units(sheet, [header for header in table.headers if header not in mapped], cells)
    return sheet


def _is_plain(header: str, table: Table) -> bool:
    """Not one box of several whose codes could mean anything, as dlt___1 beside dlt___2."""
    box = checkbox_of(header)
    boxes = filter(None, map(checkbox_of, table.headers)) if box else ()
    choices = [choice for question, choice in boxes if box and question == box[0]]
    return all(
        yes_or_no(choice) is not None or is_blank(choice) or is_missing_code(choice) or _NUMERIC_CODE.fullmatch(choice)
        for choice in choices
    )


def _telling(matches: Mapping[str, Match], cells: Mapping[str, list[str]]) -> dict[str, Match]:
    """Of the columns that could name the occasion. One that never varies, or says "last dose", would hide the rest."""
    found = {h: match for h, match in matches.items() if match.rank is not None}
    named = {h: match for h, match in found.items() if not all(map(_ANY_DOSE.fullmatch, map(key, set(cells[h]))))}
    return {h: match for h, match in named.items() if len(set(filter(None, cells[h]))) > 1} or named


def _in_unit(field: Field, matches: Mapping[str, Match]) -> Mapping[str, Match]:
    """Without the columns in another measure than the design's, unless there are only those."""
    fitting = {
        header: match
        for header, match in matches.items()
        if match.rank is not None and not (field.unit and measure_of(match.unit) and not factor(match.unit, field.unit))
    }
    return fitting or matches


def _best(matches: Mapping[str, Match], cells: Mapping[str, list[str]]) -> list[str]:
    ranks = {header: found.rank for header, found in matches.items() if found.rank is not None}
    ranks = {header: rank for header, rank in ranks.items() if not all(map(is_blank, cells[header]))} or ranks
    return [header for header, rank in ranks.items() if rank == min(ranks.values())]


def _settle(
    field: Field, headers: list[str], cells: Mapping[str, list[str]], matches: Mapping[str, Match], findings: Findings
) -> str:
    first = headers[0]
    if field.name in _FOR_INFORMATION or all(
        cells[header] == cells[first] and matches[header].unit == matches[first].unit for header in headers
    ):
        return first
    text = f'Several columns could hold "{field.title}". Which one does?'
    return findings.choose(f"{field.name}_column", text, headers)


def _joined(field: Field, headers: list[str], cells: Mapping[str, list[str]]) -> Column:
    varying = [header for header in headers if len(set(cells[header])) > 1] or headers[:1]
    if field.name == "below_limit":
        rows = zip(*(cells[header] for header in headers), strict=True)
        return Column(", ".join(headers), cells[headers[0]] if len(headers) == 1 else list(map(_most_telling, rows)))
    if len(varying) == 1:
        return Column(varying[0], cells[varying[0]])
    rows = zip(*(cells[header] for header in varying), strict=True)
    labels = [", ".join(f"{header} {cell}" for header, cell in zip(varying, row, strict=True) if cell) for row in rows]
    return Column(", ".join(varying), labels)


def _most_telling(flags: tuple[str, ...]) -> str:
    """A flag that is set in any column counts."""
    return next((f for f in flags if is_below_limit(f) or (not is_blank(f) and yes_or_no(f) is not False)), "")


def _attach_units(sheet: Sheet, free: list[str], cells: Mapping[str, list[str]]) -> None:
    """A column called just Unit belongs to the values that its units suit, or else to those on its left."""
    left = None
    for header in sheet.table.headers:
        if sheet.read_as.get(header) in _WITH_UNITS:
            left = sheet.read_as[header]
        elif header in free and header not in sheet.read_as and _ANY_UNIT.fullmatch(key(header)):
            measures = set(map(measure_of, set(cells[header])))
            lacking = [name for name in _WITH_UNITS if name in sheet.columns and f"{name}_unit" not in sheet.columns]
            adjacent = sheet.table.headers[sheet.table.headers.index(header) - 1] in sheet.read_as
            fallback = left if adjacent or measures == {None} else None
            owner = next((name for name in lacking if sheet.fields[name].measure in measures), fallback)
            if owner in lacking:
                sheet.put(f"{owner}_unit", Column(header, cells[header]))
