"""What a kind of trial provides so that its patients can be imported and exported."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Generic

from dosestep.dosing.contract.design import DesignT
from dosestep.dosing.contract.kind import TrialKind
from dosestep.files.findings import Findings
from dosestep.files.reading import Outcome
from dosestep.files.sheet.facts import Facts
from dosestep.files.sheet.fields import Field
from dosestep.files.sheet.mapped import Sheet
from dosestep.spreadsheets import Cell

Documents = Mapping[str, Mapping[str, Any]]
"""Patients' values by subject, in enrolment order."""


class KindInFiles(ABC, Generic[DesignT]):
    fields: ClassVar[tuple[Field, ...]]
    # A file must have one of these fields to be worth reading, and `contents` names them in a sentence.
    values: ClassVar[tuple[str, ...]]
    contents: ClassVar[str]
    # The value without which a subject cannot be enrolled.
    enrols: ClassVar[str | None] = "dose_level"
    # The field whose absence leaves every patient pending.
    outcome: ClassVar[str]

    def __init__(self, kind: TrialKind[DesignT, Any, Any]) -> None:
        self.kind = kind

    def fields_for(self, design: DesignT) -> tuple[Field, ...]:
        return self.fields

    def derive_outcomes(
        self, design: DesignT, patients: Documents, facts: Facts, findings: Findings
    ) -> list[tuple[Outcome, dict[str, Any]]]:
        """Once all files are read: the outcomes that follow from them together, each with the values that it sets."""
        return []

    def dosed(self, sheet: Sheet) -> set[str]:
        """The subjects for whom the file gives a dose, even a faulty one."""
        return {sheet.subjects[row] for name in ("dose_level", "dose", "amt") for row in sheet.filled(name)}

    def heading(self, design: DesignT, name: str) -> str:
        """What an export calls a value."""
        return name

    def unused(self, design: DesignT) -> set[str]:
        """A patient's values that the template leaves out."""
        return set()

    def headings(self) -> list[str] | None:
        """Of the template, unless it has a column for each of a patient's values."""
        return None

    @abstractmethod
    def read(self, sheet: Sheet, design: DesignT, recorded: Documents) -> dict[str, dict[str, Any]]:
        """By subject, the values that the file sets. A list comes whole, with its entries on record."""

    @abstractmethod
    def units(self, design: DesignT) -> dict[str, str]:
        """By the field that names each, such as `auc_unit`, for exports."""

    @abstractmethod
    def rows(self, design: DesignT, patients: Documents) -> list[list[Cell]]:
        """The header and the rows of an export, which `read` takes back to the same values."""
