"""Which of a NONMEM file's doses the samples follow, and how that one was given."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from dosestep.dosing.wording import count
from dosestep.files.layouts.nonmem_clock import read_intervals
from dosestep.files.samples.infusions import ask_for_length, infusion_of, read_infusions
from dosestep.files.samples.times import hours_a_unit
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.values.numbers import Quantity, plain_number

MOST_DOSES = 1000
# II, by the row of each dose.
Intervals = dict[int, float]


class _Dose(NamedTuple):
    # Counts the times that the subject's clock has started again.
    period: int
    time: float
    # Past the last row for one that ADDL implies, whose `source` is the row that says so.
    row: int
    source: int


class _Window(NamedTuple):
    subject: str
    doses: list[_Dose]
    number: int
    times: dict[int, Quantity]


def _periods(rows: Rows, times: dict[int, Quantity], doses: set[int]) -> dict[int, int]:
    """Each row's period. A new one starts where the time goes back, unless the rows are merely unsorted."""
    periods = {rows[0]: 0}
    for before, row in pairwise(rows):
        periods[row] = periods[before] + (times[row].value < times[before].value)
    dosed = {period for row, period in periods.items() if row in doses}
    return periods if dosed == set(periods.values()) else dict.fromkeys(rows, 0)


def _doses_of(sheet: Sheet, own: list[_Dose], last: float, further: list[str], intervals: Intervals) -> list[_Dose]:
    """A subject's doses in order, including those that ADDL and II imply up to the time `last`."""
    doses = {dose[:2]: dose for dose in reversed(own)}
    for dose in own:
        more, interval = plain_number(further[dose.row]) or 0, intervals[dose.row]
        if more > 0 and interval <= 0:
            sheet.refuse(dose.row, "amt", "ADDL gives further doses, but II gives no interval")
        elif more > 0:
            number = int(max(0, min(more, (last - dose.time) / interval)))
            if len(doses) + number > MOST_DOSES:
                sheet.refuse(dose.row, "amt", f"a subject may have at most {MOST_DOSES:,} doses")
                break
            for step in range(1, number + 1):
                time = dose.time + step * interval
                doses.setdefault((dose.period, time), _Dose(dose.period, time, len(sheet.subjects), dose.row))
    return sorted(doses.values())


def _windows(sheet: Sheet, times: dict[int, Quantity], intervals: Intervals) -> Iterator[_Window]:
    """The observations from each dose up to the next, timed from that dose."""
    further, rates, is_dose = sheet.variable("addl"), sheet.variable("rate"), set(intervals)
    for subject, rows in sheet.by_subject(sorted(times)).items():
        periods = _periods(rows, times, is_dose)
        own = [_Dose(periods[row], times[row].value, row, row) for row in rows if row in is_dose]
        last = max(times[row].value for row in rows)
        doses = _doses_of(sheet, own, last, further, intervals) or [_Dose(0, 0.0, -1, -1)]
        bolus = sheet.protocol.route == "bolus" and not any(plain_number(rates[dose.row]) for dose in own)
        windows: dict[int, _Window] = {}
        for row in (row for row in rows if row not in is_dose):
            period, time = periods[row], times[row]
            later = bisect_left(doses, (period, time.value, -2))
            earlier = later - 1 if later and doses[later - 1].period == period else None
            at_dose = later < len(doses) and doses[later][:2] == (period, time.value)
            # At the very time of a dose, a sample ends one curve and starts the next. A bolus comes between the two.
            is_peak = at_dose and bolus and row > doses[later].row
            is_trough = at_dose and bolus and not is_peak and earlier is not None
            numbers = [] if earlier is None or is_peak else [earlier]
            if (earlier is None or at_dose) and not is_trough and later < len(doses):
                numbers.append(later)
            for number in numbers:
                start = doses[number].time
                since = time._replace(value=round(time.value - start, 10)) if start else time
                windows.setdefault(number, _Window(subject, doses, number, {})).times[row] = since
        yield from windows.values()


def _labels(sheet: Sheet, windows: list[_Window]) -> list[tuple[str, int]]:
    """Each window's name and day. Names are dose numbers, or days where a missed dose puts subjects out of step."""
    hour = hours_a_unit(sheet, next(iter(windows[0].times)))
    slots = []
    for _, doses, number, _ in windows:
        # A quarter of a day early is still that day's dose.
        days = [int((dose.time - doses[0].time) * hour / 24 + 0.25) + 1 for dose in doses[: number + 1]]
        slots.append((days[-1], days.count(days[-1])))
    pairs = {(window.number, slot) for window, slot in zip(windows, slots, strict=True)}
    if len(pairs) == len(set(slots)) or any(window.doses[window.number].period for window in windows):
        return [(f"dose {window.number + 1}", day) for window, (day, _) in zip(windows, slots, strict=True)]
    return [(f"day {day}" + f", dose {turn}" * (turn > 1), day) for day, turn in slots]


def _note_dosing(sheet: Sheet, window: _Window, items: list[list[str]], intervals: Intervals) -> None:
    subject, doses, number, _ = window
    dose, hour = doses[number], hours_a_unit(sheet, next(iter(window.times)))
    if dose.source < 0:
        return
    own = sheet.dosing[subject]
    *numbers, flags = items
    amount, rate = (plain_number(cells[dose.source]) or 0 for cells in numbers)
    interval = intervals[dose.source]
    if rate > 0 and amount:
        own["infusion_hours"] = float(f"{amount / rate * hour:.12g}")
    elif rate < 0 and infusion_of(sheet, subject) is None and sheet.protocol.computes:
        own["infusion_hours"] = ask_for_length(sheet, "RATE leaves the length of the infusion to the model.")
    series = [other for other in doses[: number + 1] if other.period == dose.period]
    steady = any(plain_number(flags[other.source]) for other in series)
    if steady and not interval and len(series) == 1:
        sheet.refuse(dose.source, "amt", "SS gives a steady state, but II gives no interval")
    if len(series) > 1 and not interval:
        interval = dose.time - series[-2].time
    if interval and (steady or len(series) > 1):
        own |= {"interval_hours": round(interval * hour, 10), "doses_so_far": None if steady else len(series)}


def since_one_dose(sheet: Sheet, times: dict[int, Quantity], rows_of_doses: Rows) -> dict[int, Quantity]:
    """The samples that follow the dose that counts, timed from it."""
    intervals = read_intervals(sheet, rows_of_doses, hours_a_unit(sheet, rows_of_doses[0]))
    windows = list(_windows(sheet, times, intervals))
    windows = [window for window in windows if any(time.value > 0 for time in window.times.values())] or windows
    if not windows:
        return {}
    choices: dict[str, list[_Window]] = {}
    on_the_day = set()
    for (label, day), window in sorted(
        zip(_labels(sheet, windows), windows, strict=True), key=lambda pair: (pair[0][1], pair[1].number)
    ):
        choices.setdefault(label, []).append(window)
        on_the_day.update([label] * (day == sheet.protocol.day))
    chosen, given = next(iter(choices)), sheet.findings.given("dose_number")
    if len(on_the_day) == 1 and not given:
        [chosen] = on_the_day
    elif len(choices) > 1 or (chosen != "dose 1" and (given or sheet.protocol.day)):
        chosen = sheet.findings.choose("dose_number", "Samples follow several doses. Which one counts?", list(choices))
    read_infusions(sheet, [row for window in choices[chosen] if (row := window.doses[window.number].source) >= 0])
    items = list(map(sheet.variable, ("amt", "rate", "ss")))
    for window in choices[chosen]:
        _note_dosing(sheet, window, items, intervals)
    kept = {row: time for window in choices[chosen] for row, time in window.times.items()}
    others = len(times.keys() - set(rows_of_doses)) - len(kept)
    if (others or chosen != "dose 1") and not sheet.findings.undecided:
        sheet.findings.note(f"The samples of {chosen} are read, timed from it. Left out: {count(others, 'other')}.")
    return kept
