"""What reading a file takes and gives, whatever its format and the kind of trial."""

from datetime import date
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, Field

from dosestep.dosing.fields import Strict


class ImportOptions(Strict):
    """What a file cannot say for itself."""

    columns: dict[str, str | None] = Field(
        default_factory=dict, description="The field that each named column holds; null leaves a column out."
    )
    answers: dict[str, str] = Field(default_factory=dict, description="By the name of the question answered.")


class File(NamedTuple):
    name: str
    content: bytes
    # From a folder or a zip, where not every file need be of use.
    in_export: bool = False
    # Of a workbook that has a data set on each sheet.
    sheet: str | None = None


class FileProblem(BaseModel):
    file: str | None = Field(None, description="Where several were read.")
    row: int | None = Field(None, description="As a spreadsheet numbers it, or the line or record of the file.")
    column: str | None = None
    subject: str | None = None
    cause: str
    question: str | None = Field(None, description="The name of the question whose answer would settle it.")

    def __str__(self) -> str:
        places = (f"row {self.row}" if self.row else "", self.column and f"column {self.column}")
        where = ", ".join(filter(None, (self.file, *places, self.subject and f"subject {self.subject}")))
        return f"{where}: {self.cause}" if where else self.cause


class FileColumn(BaseModel):
    file: str | None = Field(None, description="Where several were read.")
    header: str
    field: str | None = Field(description="What it was read as; null if it was left out.")
    examples: list[str]


class Question(BaseModel):
    """Something ambiguous, such as the analyte. While it has no answer, the reading has a problem too."""

    name: str
    text: str
    choices: list[str] = Field(description="Empty where any text will do.")
    answer: str | None = None
    optional: bool = Field(False, description="It needs no answer, or has one that may be changed.")

    @property
    def is_open(self) -> bool:
        return self.answer is None and not self.optional


class Outcome(BaseModel):
    """How a patient's outcome follows from the files."""

    subject: str
    outcome: Literal["DLT", "no DLT", "pending", "not evaluable"]
    how: str


class Reading(BaseModel):
    format: str = Field(description="As a person would name it, such as 'CSV (semicolons, Windows-1252)'.")
    patients: dict[str, dict[str, Any]] = Field(
        description="In the file's order: each subject's whole, checked values, merged with those on record."
    )
    problems: list[FileProblem] = Field(description="With any, nothing may be applied.")
    notes: list[str] = Field(description="Conversions, assumptions, and rows that were left out on purpose.")
    columns: list[FileColumn]
    fields: dict[str, str] = Field(description="What a column can be mapped to, with a title for each.")
    questions: list[Question]
    warnings: list[str] = Field(default_factory=list)
    lost_dlts: list[str] = Field(default_factory=list, description="Warnings of DLTs that were left out.")
    outcomes: list[Outcome] = Field(default_factory=list)
    arm: dict[str, str] = Field(default_factory=dict, description="What a later file must be held against.")
    cut_off: date | None = None
