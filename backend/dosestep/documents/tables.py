"""Tables of patients, to which a kind of trial may add."""

from collections.abc import Sequence
from typing import NamedTuple


class Table(NamedTuple):
    title: str
    lead: str
    rows: list[list[str]]
    """With the heading row first."""
    notes: Sequence[str] = ()


class Column(NamedTuple):
    title: str
    cells: dict[str, str]


Columns = dict[str, Column]


def titled(title: str, unit: str | None) -> str:
    return f"{title} ({unit})" if unit else title
