"""How far a file's data reach, where its sender says so. Else they are judged against the day of entry."""

from collections.abc import Sequence
from datetime import date

from pydantic import TypeAdapter, ValidationError

from dosestep.dosing.fields import Day
from dosestep.files.findings import Findings
from dosestep.files.reading import ImportOptions, Question
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.values.spans import read_spans

CUT_OFF = "cut_off"
QUESTION = "Up to which day do the data reach? Write it like 2026-03-31."
_DAY: TypeAdapter[date] = TypeAdapter(Day)


def read_cut_off(findings: Findings) -> date | None:
    """The cut-off, if the sender gave one. It is recorded like an answer, so that the trail has it."""
    if not (given := findings.given(CUT_OFF)):
        return None
    try:
        day: date | None = _DAY.validate_python(given)
    except ValidationError:
        day = None
    findings.record(Question(name=CUT_OFF, text=QUESTION, choices=[], answer=day.isoformat() if day else None))
    return day


def within_the_data_cut(sheets: Sequence[Sheet], findings: Findings) -> ImportOptions:
    """The options, with no later cut-off than the one that the data sets state themselves."""
    columns = ((sheet, sheet.standard("dcutdt") or sheet.standard("dcutdtc")) for sheet in sheets)
    days = [span.first for sheet, own in columns for span in read_spans(sheet, own, sheet.rows()).values() if span.day]
    given = read_cut_off(Findings(findings.options))
    if not days or (findings.given(CUT_OFF) and (not given or given <= min(days))):
        return findings.options
    (findings.warn if given else findings.note)(f"The data sets give their cut-off as {min(days)}, which is taken.")
    return findings.options.model_copy(update={"answers": findings.options.answers | {CUT_OFF: str(min(days))}})
