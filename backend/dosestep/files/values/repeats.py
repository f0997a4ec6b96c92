"""Keeps one value for each subject and time."""

from collections.abc import Mapping
from typing import TypeVar

from dosestep.files.findings import shown
from dosestep.files.sheet.mapped import Sheet

ValueT = TypeVar("ValueT")


def by_subject_and_time(
    sheet: Sheet, name: str, values: Mapping[int, ValueT], times: Mapping[int, float], *, noun: str, clash: str
) -> dict[str, dict[float, ValueT]]:
    """Groups the values of field `name`. An exact repeat is left out, and a second, different value is refused.

    In messages, `noun` names one value, and `clash` comes before the time, as in "two doses on day".
    """
    first: dict[str, dict[float, int]] = {}
    repeated, cells = [], sheet.cells(name)
    for row in sorted(values.keys() & times.keys()):
        earlier = first.setdefault(sheet.subjects[row], {}).setdefault(times[row], row)
        if values[earlier] != values[row]:
            both = " and ".join(f"{shown(cells[r])} in {sheet.name_rows([r])}" for r in (earlier, row))
            sheet.refuse(row, name, f"{clash} {times[row]:g}: {both}")
        elif earlier != row:
            repeated.append(row)
    if repeated:
        sheet.findings.note(f"Left out as exact repeats of an earlier {noun}: {sheet.name_rows(repeated)}.")
    return {subject: {time: values[row] for time, row in rows.items()} for subject, rows in first.items()}
