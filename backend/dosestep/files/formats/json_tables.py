"""JSON: lists of patients or rows, and CDISC Dataset-JSON, whole or a line at a time."""

import json
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from dosestep.files.findings import shown
from dosestep.files.limits import MAX_CELLS, MAX_ROWS, at_most, unreadable
from dosestep.files.sheet.sas_dates import spelled_out
from dosestep.files.sheet.table import Table, Typed, typed

_OWN_LISTS = ("patients", "items")
_SPACE = re.compile(r"\s*")
_SHAPES = 'a list of objects, such an object\'s "patients", or Dataset-JSON'


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values = dict(pairs)
    if len(values) < len(pairs):
        names = sorted(name for name, _ in pairs)
        repeated = next(name for name, following in pairwise(names) if name == following)
        raise unreadable(f"{shown(repeated)} is given twice in one JSON object")
    return values


def _documents(text: str) -> Iterator[Any]:
    # Numbers keep their digits, which tell how far a dose was rounded.
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats, parse_float=Typed, parse_int=Typed)
    position = len(text) - len(text.lstrip())
    while position < len(text):
        try:
            document, position = decoder.raw_decode(text, position)
        except ValueError as error:
            raise unreadable(f"the file is not valid JSON: {error}") from None
        except RecursionError:
            raise unreadable("the JSON is nested too deeply") from None
        if not isinstance(document, dict | list):
            raise unreadable(f"the JSON must be {_SHAPES}")
        yield document
        position = space.end() if (space := _SPACE.match(text, position)) else position


def _text(text: str) -> str:
    """Replaces lone surrogates, which JSON can spell but which cannot be shown or stored."""
    return text if text.isascii() else text.encode(errors="replace").decode()


def _cell(value: Any) -> str:
    if isinstance(value, Typed):
        return Typed(value[:-2]) if value.endswith(".0") else value
    if isinstance(value, dict | list):
        return "[nested values]" if value else ""
    return typed(_text(value) if isinstance(value, str) else value)


def _dataset(columns: Any, rows: Any, stated: Any) -> Table:
    if not isinstance(columns, list) or not isinstance(rows, list):
        raise unreadable("the Dataset-JSON file lacks its list of columns or of rows")
    names = [_cell(column.get("name") if isinstance(column, dict) else column) for column in columns]
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != len(names):
            raise unreadable(f"row {number} does not have one value for each of the {len(names)} columns")
    if stated is not None and _cell(stated) != str(len(rows)):
        raise unreadable(f"the file announces {_cell(stated)[:20]} records but holds {len(rows)}; is it cut short?")
    table = Table.of_rows("Dataset-JSON", names, [list(map(_cell, row)) for row in rows], list(range(1, len(rows) + 1)))
    formats = [_cell(column.get("displayFormat")) if isinstance(column, dict) else "" for column in columns]
    table.columns = list(map(spelled_out, names, formats, table.columns))
    return table


def _records(items: list[Any], shared: dict[str, str]) -> Table:
    """A row for each object, or for each entry of its nested lists, such as a patient's samples."""
    records: list[tuple[int, dict[str, str]]] = []
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict):
            raise unreadable(f"entry {number} is not an object; the JSON must be {_SHAPES}")
        lists = {
            name: v for name, v in item.items() if isinstance(v, list) and v and all(isinstance(e, dict) for e in v)
        }
        if item.get("samples") and "samples" not in lists:
            raise unreadable(f"the samples of entry {number} must be a list of objects with time and concentration")
        own = shared | {_text(name): _cell(v) for name, v in item.items() if name not in lists and v != []}
        # Only its list's name tells a dose from a response, where both are called a value.
        entries = [{"kind": name} | e if "value" in e else e for name, listed in lists.items() for e in listed] or [{}]
        at_most(len(records) + len(entries), MAX_ROWS, "rows")
        at_most((len(records) + len(entries)) * len(own), MAX_CELLS, "cells")
        # A sample's own "id" must not replace the patient's.
        records += [(number, {_text(name): _cell(v) for name, v in entry.items()} | own) for entry in entries]
    return Table.of_records("JSON", records, () if records else ("subject", "dose_level", "value"))


def read_json(text: str) -> Table:
    at_most(text.count("{") + text.count("["), 5 * MAX_ROWS, "JSON objects and lists")
    at_most(text.count(","), MAX_CELLS // 2, "JSON values")
    first, *rest = _documents(text)
    if isinstance(first, list):
        if rest:
            raise unreadable("the file is not valid JSON: more follows the end of its list")
        return _records(first, {})
    if "columns" in first:
        return _dataset(first["columns"], rest or first.get("rows", first.get("data", [])), first.get("records"))
    if rest:
        return _records([first, *rest], {})
    if isinstance(study := first.get("clinicalData"), dict) and isinstance(groups := study.get("itemGroupData"), dict):
        if len(groups) != 1 or not isinstance(group := next(iter(groups.values())), dict):
            raise unreadable("a Dataset-JSON file must hold one data set")
        return _dataset(group.get("items"), group.get("itemData"), group.get("records"))
    for name in (*_OWN_LISTS, "data", "rows", "records"):
        if isinstance(first.get(name), list):
            units = {_text(field): _cell(unit) for field, unit in first.items() if field.endswith("_unit") and unit}
            table = _records(first[name], units)
            table.verbatim = name in _OWN_LISTS
            return table
    if first and all(isinstance(values, dict) for values in first.values()):
        return _records([{"subject": subject, **values} for subject, values in first.items()], {})
    return _records([first], {})
