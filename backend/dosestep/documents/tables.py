"""Columns of the table of patients, to which a kind of trial may add."""

from typing import NamedTuple


class Column(NamedTuple):
    title: str
    cells: dict[str, str]


Columns = dict[str, Column]


def titled(title: str, unit: str | None) -> str:
    return f"{title} ({unit})" if unit else title
