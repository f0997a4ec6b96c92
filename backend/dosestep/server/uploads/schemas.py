"""Imports as the API takes and gives them."""

from typing import Any

from pydantic import BaseModel, Field

from dosestep.dosing.contract.design import MAX_PATIENTS
from dosestep.dosing.fields import OptionalRemark, Strict
from dosestep.files.reading import FileColumn, FileProblem, ImportOptions, Outcome, Question
from dosestep.server.trail.listing import Change
from dosestep.server.web.fields import BatchEntry

MOST_PROBLEMS = 500


class UploadFields(Strict):
    """What accompanies a file."""

    options: ImportOptions = Field(default_factory=ImportOptions)
    reason: OptionalRemark = None
    remember: bool = True


class Batch(Strict):
    patients: list[BatchEntry] = Field(
        max_length=MAX_PATIENTS,
        description="Each has a `subject`, and its values as in a PUT of that patient.",
        examples=[[{"subject": "007", "dose_level": 1, "auc": 1.21, "dlt": False}]],
    )
    reason: OptionalRemark = Field(None, description="Needed to change a recorded value or a withdrawn entry.")


class Counts(BaseModel):
    new: int
    changed: int
    unchanged: int
    problems: int


class ImportResult(BaseModel):
    revision: int = Field(description="The trial's. An import that changes no patient makes no new one.")
    counts: Counts
    warnings: list[str] = Field(description="What is easily overlooked, though it does not prevent the import.")
    notes: list[str] = Field(description="Conversions, assumptions, and rows that were left out on purpose.")


class NewPatient(BaseModel):
    subject: str
    position: int
    values: dict[str, Any]


class ChangedPatient(BaseModel):
    subject: str
    changes: dict[str, Change]
    corrected: list[str] = Field(description="The fields in which something recorded is overwritten.")
    withdrawn: str | None = Field(description="Why the entry is out of the fit, where it stays.")


class ImportPreview(ImportResult):
    etag: str = Field(description="Send it as If-Match, to be refused unless this preview still holds.")
    needs_reason: bool
    new: list[NewPatient]
    changed: list[ChangedPatient]
    unchanged: list[str]
    problems: list[FileProblem] = Field(description=f"The first {MOST_PROBLEMS}. With any, nothing can be applied.")
    figure: dict[str, Any] | None = Field(description="Plotly JSON: the concentration profiles as read.")
    format: str
    columns: list[FileColumn]
    fields: dict[str, str] = Field(description="What a column can be mapped to, with a title for each.")
    questions: list[Question]
    outcomes: list[Outcome] = Field(
        description="How each follows from events, flags or leaving, if the files have such."
    )


class Settings(ImportOptions):
    max_file_bytes: int


class ArmResult(ImportResult):
    code: str
    arm: str


class ArmPreview(ImportPreview):
    code: str
    arm: str


class StudyResult(BaseModel):
    arms: list[ArmResult]
    warnings: list[str]
    notes: list[str] = Field(description="Of the study as a whole. Each arm has its own too.")


class StudyPreview(BaseModel):
    arms: list[ArmPreview]
    warnings: list[str]
    notes: list[str] = Field(description="Of the study as a whole. Each arm has its own too.")
    etag: str = Field(description="Send it as If-Match, to be refused unless this preview still holds.")
    needs_reason: bool
    problems: list[FileProblem] = Field(description="Of all arms. With any, nothing can be applied.")
    questions: list[Question] = Field(description="Of all arms. One that differs between them is named CODE:NAME.")
