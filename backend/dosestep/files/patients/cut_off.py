"""How far a file's data reach, where its sender says so. Else they are judged against the day of entry."""

from datetime import date

from pydantic import TypeAdapter, ValidationError

from dosestep.dosing.fields import Day
from dosestep.files.findings import Findings
from dosestep.files.reading import Question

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
