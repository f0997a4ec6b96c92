"""A table whose columns have been given their fields."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from dosestep.dosing.level_numbers import Ladders
from dosestep.files.findings import Findings, name_rows, shown
from dosestep.files.sheet.cells import is_blank, key, yes_or_no
from dosestep.files.sheet.facts import Facts
from dosestep.files.sheet.fields import Field
from dosestep.files.sheet.protocol import Protocol
from dosestep.files.sheet.table import Table

ValueT = TypeVar("ValueT")
Rows = list[int]
"""Positions in the table's columns. `Table.numbers` has the numbers that users see."""


@dataclass
class Column:
    header: str
    cells: list[str]
    unit: str = ""
    mapped_by_user: bool = False


@dataclass
class Sheet:
    table: Table
    fields: dict[str, Field]
    findings: Findings
    columns: dict[str, Column] = field(default_factory=dict)
    # The field of each header, and the headers that were consulted beside those.
    read_as: dict[str, str] = field(default_factory=dict)
    consulted: set[str] = field(default_factory=set)
    # By row; empty for a row that is left out.
    subjects: list[str] = field(default_factory=list)
    placebo: list[str] = field(default_factory=list)
    # Left out by name, having no dose.
    doseless: list[str] = field(default_factory=list)
    # The enrolment order, where the file tells it better than by the order of its rows.
    order: list[str] = field(default_factory=list)
    # Columns that could tell apart what the occasion's own column does not.
    finer_occasions: list[Column] = field(default_factory=list)
    protocol: Protocol = field(default_factory=Protocol)
    recorded: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # By subject, the infusion and interval of the dose that the samples follow.
    dosing: defaultdict[str, dict[str, Any]] = field(default_factory=lambda: defaultdict(dict))
    # The times of samples that the file counts from another dose.
    retimed: dict[int, str] = field(default_factory=dict)
    dlt_rows: set[int] = field(default_factory=set)
    ladders: Ladders | None = None
    # Those who have had only the first doses of a step-up, which do not show their level.
    stepping_up: set[str] = field(default_factory=set)
    # Those on record of whom the table holds only later doses.
    later_parts: set[str] = field(default_factory=set)
    # By subject, the amount given and its unit, where that is not the level's.
    given: dict[str, tuple[float, str]] = field(default_factory=dict)
    # The SDTM or ADaM data set that the table is, such as EX.
    domain: str = ""
    # What the other files have told, and what this one adds.
    known: Facts = field(default_factory=Facts)
    found: Facts = field(default_factory=Facts)

    def cells(self, name: str) -> list[str]:
        return self.columns[name].cells if name in self.columns else [""] * len(self.table.numbers)

    def standard(self, name: str) -> Column | None:
        """A column that a standard names, such as PCSTRESC, whatever it is mapped to."""
        for header, cells in zip(self.table.headers, self.table.columns, strict=True):
            if key(header) == name and self.findings.options.columns.get(header, name):
                self.consulted.add(header)
                return Column(header, cells)
        return None

    def variable(self, *names: str) -> list[str]:
        """The cells of the first of these standard columns that the file has, or else blanks."""
        column = next(filter(None, map(self.standard, names)), None)
        return column.cells if column else [""] * len(self.table.numbers)

    def is_from(self, name: str, *variables: str) -> bool:
        return name in self.columns and key(self.columns[name].header) in variables

    def replace(self, name: str, cells: Mapping[int, str]) -> None:
        """Replaces a field's cells for the reading. The table itself keeps what the file said."""
        if cells and name in self.columns:
            self.columns[name].cells = [cells.get(row, cell) for row, cell in enumerate(self.columns[name].cells)]

    def by_subject(self, rows: Iterable[int]) -> dict[str, Rows]:
        found: dict[str, Rows] = {}
        for row in rows:
            found.setdefault(self.subjects[row], []).append(row)
        return found

    def put(self, name: str, column: Column) -> None:
        if name in self.columns:
            self.read_as.pop(self.columns[name].header, None)
            self.consulted.add(self.columns[name].header)
        self.columns[name] = column
        self.read_as.setdefault(column.header, name)

    def rows(self) -> Rows:
        return [row for row, subject in enumerate(self.subjects) if subject]

    def filled(self, name: str) -> Rows:
        if name not in self.columns:
            return []
        cells = self.cells(name)
        blank = set(filter(is_blank, set(cells)))
        return [row for row, subject in enumerate(self.subjects) if subject and cells[row] not in blank]

    def leave_out(self, subjects: Iterable[str]) -> None:
        gone = set(subjects)
        self.subjects = ["" if subject in gone else subject for subject in self.subjects]

    def name_rows(self, rows: Iterable[int]) -> str:
        return name_rows(self.table.numbers[row] for row in rows)

    def refuse(self, row: int, name: str, cause: str) -> None:
        header = self.columns[name].header if name in self.columns else None
        self.findings.refuse(cause, self.table.numbers[row], header, self.subjects[row] or None)

    def refuse_cell(self, row: int, name: str, cause: str) -> None:
        self.refuse(row, name, f"{shown(self.cells(name)[row])} {cause}")

    def flags(self, name: str) -> dict[int, bool]:
        cells, rows = self.cells(name), self.filled(name)
        meanings = {cell: yes_or_no(cell) for cell in {cells[row] for row in rows}}
        flags = {}
        for row in rows:
            if (flag := meanings[cells[row]]) is None:
                self.refuse_cell(row, name, "is neither yes nor no")
            else:
                flags[row] = flag
        return flags

    def agreed(self, name: str, values: Mapping[int, ValueT]) -> dict[str, ValueT]:
        """One value per subject. Rows may repeat it, but not differ."""
        first: dict[str, int] = {}
        for row, value in values.items():
            earlier = first.setdefault(self.subjects[row], row)
            if values[earlier] != value:
                cell = shown(self.cells(name)[earlier])
                self.refuse_cell(row, name, f"disagrees with {cell} in {self.name_rows([earlier])}")
        return {subject: values[row] for subject, row in first.items()}
