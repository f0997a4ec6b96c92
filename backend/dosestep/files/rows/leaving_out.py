"""Subjects whom the user leaves out by name, so that their faults do not hold up everyone."""

from collections.abc import Callable
from typing import TypeVar

from dosestep.dosing.wording import listed
from dosestep.files.findings import LEAVE_OUT, named_to_leave_out
from dosestep.files.reading import Question
from dosestep.files.sheet.cells import yes_or_no
from dosestep.files.sheet.mapped import Sheet

T = TypeVar("T")
MOST_PASSES = 3


def without_the_faulty(read: Callable[[list[str]], tuple[Sheet, T]]) -> tuple[Sheet, T, list[str]]:
    """`read` leaves out these subjects. Only those named who do have a fault are left out. Also gives warnings."""
    sheet, found = read([])
    causes, dlts = dict[str, str](), sheet.cells("dlt")
    with_dlt = {sheet.subjects[row] for row in sheet.rows() if row in sheet.dlt_rows or yes_or_no(dlts[row])}
    for _ in range(MOST_PASSES):
        if not (
            more := {
                s: cause
                for s in named_to_leave_out(sheet.findings.options)
                if (cause := sheet.findings.at_fault.get(s))
            }
        ):
            break
        causes |= more
        sheet, found = read(list(causes))
    faulty = [subject for subject in dict.fromkeys(sheet.subjects) if subject in sheet.findings.at_fault]
    if causes or sheet.doseless or (faulty and set(filter(None, sheet.subjects)) - set(faulty)):
        everyone = ", ".join(dict.fromkeys([*named_to_leave_out(sheet.findings.options), *faulty]))
        text = (
            "Subjects with a problem, or with no dose as on placebo, can be left out, so that the others are entered."
        )
        text += (
            f" That would leave out a DLT of {listed(toxic)}."
            if (toxic := [s for s in faulty if s in with_dlt])
            else ""
        )
        sheet.findings.record(
            Question(name=LEAVE_OUT, text=text, choices=[everyone], answer=None if faulty else everyone, optional=True)
        )
    warnings = []
    if lost := [s for s in causes if s in with_dlt and not sheet.recorded.get(s, {}).get("dlt")]:
        warnings.append(
            f"A DLT of {listed(lost)} was left out with their faulty rows. It does not count until it is entered."
        )
    sheet.found.partly_read.update(causes, faulty)
    for subject, cause in causes.items():
        sheet.findings.note(f"Left out, as asked: subject {subject}, for this fault: {cause}.")
    return sheet, found, warnings
