"""The names that protocols give their dose levels."""

import re
from collections.abc import Iterator, Sequence
from itertools import count
from string import ascii_lowercase

_PREFIX = re.compile(r"(?:dose[ _-]?)?(?:level|dl|l|stufe|niveau|nivel)[ _.:#]*(?=[-+\d]|$)|(?:dose )?level ")
_MINUS = re.compile(r"[\u2010-\u2014\u2212]\s*|minus\s*|-\s+")


def bare_name(text: str) -> str:
    """A level's name without prefix or case, so that DL-1, Level -1 and -1 match, as do 2A and 2a."""
    name = _MINUS.sub("-", " ".join(text.casefold().split()))
    if prefix := _PREFIX.match(name):
        name = name[prefix.end() :] or name
    return re.sub(r"^\+|(?<![\d.,])0+(?=\d)|(?<=\d)[.,]0+$|(?<=\d) (?=[a-z]$)", "", name)


def _candidates(below: str | None, above: Sequence[str]) -> Iterator[str]:
    if below is None:
        yield from (str(-number) for number in count(1))
    elif not above and below.isdecimal():
        yield from map(str, count(int(below) + 1))
    else:
        stem = re.sub(r"(?<=\d)[a-z]$", "", below)[:36]
        yield from (stem + letter for letter in ascii_lowercase)
        yield from (f"{stem}.{number}" for number in count(1))


def proposed_names(known: Sequence[str | None]) -> list[str]:
    """Fills the gaps: 2a after 2, -1 below the lowest, and the next number at the top."""
    names = list(known)
    lowest = next((place for place, name in enumerate(names) if name), 0)
    for place in (*range(lowest - 1, -1, -1), *range(lowest, len(names))):
        if names[place] is None:
            taken = {bare_name(name) for name in names if name}
            found = _candidates(names[place - 1] if place > lowest else None, list(filter(None, names[place:])))
            names[place] = next(name for name in found if bare_name(name) not in taken)
    return list(filter(None, names))
