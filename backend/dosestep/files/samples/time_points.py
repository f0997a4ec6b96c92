"""Times for the samples whose PCTPT states no time, such as DAY 8 or END OF STUDY."""

import math
import re
from collections.abc import Mapping

from dosestep.files.findings import shown
from dosestep.files.rows.occasions import Place
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.values.numbers import plain_number

BY_DAY, BY_NUMBER, LEAVE = "count 24 h for each day", "PCTPTNUM is hours", "leave these samples out"


def agree(one: float, other: float) -> bool:
    """Whether two times in hours are the same but for rounding."""
    return math.isclose(one, other, rel_tol=0.02, abs_tol=0.01)


def _days_since_the_dose(sheet: Sheet, rows: Rows, timed: Mapping[int, float]) -> dict[int, int]:
    """For the rows whose PCTPT names a later day. The dose's day is that of the first samples, or else day 1."""
    labels, visits = sheet.variable("pctpt"), sheet.cells("occasion")
    header = sheet.columns["occasion"].header if "occasion" in sheet.columns else ""
    early = {sheet.subjects[row]: row for row, hours in timed.items() if 0 < hours <= 12}
    found = {}
    for row in rows:
        place, dosed = Place.of("", labels[row]), Place(1, 1, None)
        if (first := early.get(sheet.subjects[row])) is not None:
            named = (Place.of("", labels[first]), Place.of(header, visits[first]))
            dosed = next((one for one in named if one.day), dosed)
        if place.day and place.cycle in (1, dosed.cycle) and (days := place.day - (dosed.day or 1)) > 0:
            found[row] = days
    return found


def numbers_that_are_hours(sheet: Sheet, numbers: Mapping[int, float], timed: Mapping[int, float]) -> dict[int, float]:
    """The values of PCTPTNUM that can be trusted as hours, given that they agree with the `timed` rows.

    That agreement proves little beyond those rows: after 1 h and 2 h, a 3 may just be the third sample.
    """
    labels, latest, taken = sheet.variable("pctpt"), max(timed.values()), set(numbers.values())
    days = _days_since_the_dose(sheet, [row for row in numbers if row not in timed], timed)

    def is_hours(row: int, number: float) -> bool:
        if row in days:
            return 24 * days[row] - 12 <= number <= 24 * days[row] + 24
        if row in timed or number <= latest:
            return True
        if not labels[row]:
            return number - 1 not in taken or not all(map(float.is_integer, taken))
        stated = re.findall(r"(\d+(?:\.\d+)?)\W*(h|min)", labels[row][:200].lower())
        return any(agree(number, float(amount) / (60 if unit == "min" else 1)) for amount, unit in stated)

    return {row: number for row, number in numbers.items() if is_hours(row, number)}


def ask_for_times(
    sheet: Sheet, rows: Rows, timed: Mapping[int, float], *, numbered: bool
) -> tuple[dict[int, float], Rows]:
    """The times that the user chooses for these rows, and the rows that they leave out.

    `numbered` says whether PCTPTNUM holds hours in the `timed` rows.
    """
    labels, cells = sheet.variable("pctpt"), sheet.variable("pctptnum")
    by_day = {row: 24.0 * days for row, days in _days_since_the_dose(sheet, rows, timed).items()}
    by_number = {row: n for row in rows if numbered and row not in by_day and (n := plain_number(cells[row]))}
    times, left_out = dict[int, float](), Rows()
    for question, choice, offered in (("day_time_points", BY_DAY, by_day), ("other_time_points", BY_NUMBER, by_number)):
        if offered:
            first = next(iter(offered))
            text = (
                f"PCTPT gives no time since the dose in {sheet.name_rows(offered)}. How are these samples to be timed? "
                f"The first choice puts {shown(labels[first])} at {offered[first]:g} h."
            )
            if sheet.findings.choose(question, text, (choice, LEAVE)) == choice:
                times |= offered
            else:
                left_out += offered
    if left_out:
        sheet.findings.note(f"Left out as samples with no time: {sheet.name_rows(sorted(left_out))}.")
    return times, left_out
