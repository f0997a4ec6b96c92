"""What every format is read into: columns of text under their headers."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from dosestep.files.limits import check_shape

LONGEST_HEADER = 300


class Typed(str):
    """A value that the file stored as a number or a truth value, so no locale has touched it."""

    __slots__ = ()


def typed(value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return Typed("true" if value else "false")
    return "" if value is None or value != value else Typed(repr(value).removesuffix(".0"))


class Removal(NamedTuple):
    """What a transactional file takes back. Without a header, the whole subject."""

    subject: str
    header: str | None


@dataclass
class Table:
    format: str
    headers: list[str]
    columns: list[list[str]]
    # Each row's number as the user would look for it.
    numbers: list[int]
    # Other names that the file gives a column.
    aliases: dict[str, list[str]] = field(default_factory=dict)
    separator: str | None = None
    # The file's bytes, if its code page had to be guessed.
    guessed_from: bytes | None = None
    # Text is as the API would take it: "no" is a remark, not an answer.
    verbatim: bool = False
    removals: list[Removal] = field(default_factory=list)

    @classmethod
    def of_rows(cls, format: str, names: Sequence[str], rows: Sequence[Sequence[str]], numbers: list[int]) -> Self:
        """Rows have one cell per name. Missing and repeated names are made distinct, so that each can be mapped."""
        check_shape(len(rows), len(names))
        table = cls(format, [], [list(cells) for cells in zip(*rows, strict=True)] or [[] for _ in names], numbers)
        seen: Counter[str] = Counter()
        for position, text in enumerate(names, 1):
            header = name = " ".join(text.split())[:LONGEST_HEADER] or f"column {position}"
            while seen[header]:
                seen[name] += 1
                header = f"{name} #{seen[name]}"
                table.aliases[header] = [name]
            seen[header] += 1
            table.headers.append(header)
        return table

    @classmethod
    def of_records(
        cls, format: str, records: Sequence[tuple[int, Mapping[str, str]]], first: Iterable[str] = ()
    ) -> Self:
        names = list(dict.fromkeys([*first, *(name for _, record in records for name in record)]))
        check_shape(len(records), len(names))
        rows = [[record.get(name, "") for name in names] for _, record in records]
        return cls.of_rows(format, names, rows, [number for number, _ in records])

    @property
    def is_our_export(self) -> bool:
        """Whether Dosestep wrote this file, so that its order and times are those on record."""
        return self.verbatim or self.headers[:3] == ["subject", "dose_level", "dose"]

    def names_of(self, header: str) -> list[str]:
        return [header, *self.aliases.get(header, ())]
