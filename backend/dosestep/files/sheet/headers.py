"""Tells from a header which field a column holds, and in what unit."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from dosestep.files.sheet.cells import key, yes_or_no
from dosestep.files.sheet.fields import Field
from dosestep.pk.units import Measure, measure_of

Recogniser = Callable[[str], bool]

_CHECKBOX = re.compile(r"(.+?)(?:___(\w+)| ?\(choice=(.*)\))")
_OPENING = {")": "(", "]": "["}


class Match(NamedTuple):
    """The rank is that of the spelling, or None if the header is none of the field's."""

    rank: int | None
    unit: str


class _Split(NamedTuple):
    name: str
    unit: str
    # The measure that a field must have for the header to be split like this.
    only_for: Measure | None = None


def checkbox_of(header: str) -> tuple[str, str] | None:
    """The question and the choice of a REDCap checkbox: dlt___1, or DLT (choice=Yes)."""
    match = _CHECKBOX.fullmatch(header)
    return (match[1], match[2] or match[3]) if match else None


def _last_bracket(header: str) -> tuple[str, str]:
    depth, closing = 0, header[-1:]
    if closing in _OPENING:
        for position in range(len(header) - 1, 0, -1):
            depth += (header[position] == closing) - (header[position] == _OPENING[closing])
            if not depth:
                return header[:position].strip(), header[position + 1 : -1].strip().removeprefix("in ")
    return header, ""


@lru_cache(maxsize=4096)
def _splits(header: str) -> tuple[_Split, ...]:
    """The ways to part a header into a name and a unit, the likeliest first."""
    if box := checkbox_of(header):
        return (_Split(key(box[0] if yes_or_no(box[1]) else header), ""),)
    name, bracket = _last_bracket(header)
    if measure_of(bracket):
        return _Split(key(name), bracket), _Split(key(_last_bracket(name)[0]), bracket)
    splits = []
    for gap in list(re.finditer(r"(?:[\s_.,:/]+in)?[\s_.,:/]+", header))[-6:]:
        unit = header[gap.end() :].strip("._ ")
        if measure := measure_of(unit):
            splits.append(_Split(key(header[: gap.start()]), unit, measure))
    if leading := re.match(r"hours?|hrs?|minutes", key(header)):
        splits.append(_Split(key(header), leading[0], "time"))
    return *splits, _Split(key(header), ""), _Split(key(name), bracket)


def match(header: str, field: Field) -> Match:
    splits = [split for split in _splits(header) if split.only_for in (None, field.measure)]
    for split in splits:
        for rank, spelling in enumerate(field.spellings):
            if re.fullmatch(spelling, split.name):
                return Match(rank, split.unit)
    return Match(None, next((split.unit for split in splits if split.unit), ""))


def best_match(names: Sequence[str], field: Field) -> Match:
    """The best match over all the names that a file gives one column."""
    matches = [match(name, field) for name in names]
    ranks = [found.rank for found in matches if found.rank is not None]
    units = [found.unit for found in matches if found.unit and (found.rank is not None or measure_of(found.unit))]
    return Match(min(ranks, default=None), units[0] if units else matches[0].unit)


def recogniser(fields: Iterable[Field], mapped: Iterable[str]) -> Recogniser:
    """Whether a cell could be a header, which is how the header row is told from titles."""
    known = re.compile("|".join(f"(?:{spelling})" for field in fields for spelling in field.spellings))
    named = set(map(key, mapped)) - {""}
    return lambda cell: key(cell) in named or any(known.fullmatch(split.name) for split in _splits(cell[:300]))
