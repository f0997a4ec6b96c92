"""Reads values that are timed in days on each patient's own clock, as in an inhibition trial."""

from collections.abc import Iterable, Mapping

from dosestep.files.sheet.cells import is_blank, key
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.values.numbers import read_numbers
from dosestep.files.values.repeats import by_subject_and_time
from dosestep.files.values.units import convert, units_of
from dosestep.pk.units import measure_of

FARTHEST_DAY = 10_000
# Under a minute, so that 1 h is the recorded day 0.0417 and no second sample.
SAME_TIME = 0.0005


def read_days(sheet: Sheet, kinds: Mapping[int, str]) -> dict[int, float]:
    """Each row's time in days. `kinds` names what each row holds, such as a dose, for messages."""
    if not kinds:
        return {}
    if "day" not in sheet.columns:
        sheet.refuse(min(kinds), "value", f"the {kinds[min(kinds)]} has no time, since no column holds the day")
        return {}
    column, rows = sheet.columns["day"], sorted(kinds)
    times = read_numbers(sheet, "day", rows)
    for row in rows:
        if is_blank(column.cells[row]):
            sheet.refuse(row, "day", f"the {kinds[row]} has no time")
        elif row not in times:
            sheet.refuse_cell(row, "day", "is not a number of days or hours; dates and clock times are not read")
    if not measure_of(column.unit) and "day" in key(column.header):
        column.unit = column.unit or "d"
    if not all(units_of(sheet, "day", times).values()):
        text = f"Column {column.header} names no unit. Are its times in days or hours?"
        unit = sheet.findings.choose("time_unit", text, ("d", "h"))
        stated = units_of(sheet, "day", times)
        times = {row: time._replace(unit=stated[row] or unit) for row, time in times.items()}
    days = {}
    for row, time in convert(sheet, "day", times, "d").quantities.items():
        if abs(time.value) > FARTHEST_DAY:
            sheet.refuse_cell(row, "day", f"is more than {FARTHEST_DAY:,} days from day 0")
        else:
            days[row] = time.value
    return days


def by_subject_and_day(
    sheet: Sheet, kind: str, values: Mapping[int, float], days: Mapping[int, float]
) -> dict[str, dict[float, float]]:
    return by_subject_and_time(sheet, "value", values, days, noun=kind, clash=f"two {kind}s on day")


def merged(recorded: Iterable[Mapping[str, float]], given: Mapping[float, float]) -> list[dict[str, float]]:
    values = {entry["day"]: entry["value"] for entry in recorded}
    unnamed = [day for day in values if day not in given]
    for day, value in given.items():
        same = day if day in values else next((old for old in unnamed if abs(old - day) <= SAME_TIME), day)
        if same in unnamed:
            unnamed.remove(same)
        values[same] = value
    return [{"day": day, "value": value} for day, value in values.items()]
