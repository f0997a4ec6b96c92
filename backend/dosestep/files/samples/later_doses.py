"""Finds doses that a file does not name, in times that count from the first one."""

from collections.abc import Mapping
from itertools import pairwise

from dosestep.files.samples.infusions import infusion_of
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.values.numbers import Quantity
from dosestep.pk.units import from_hours

WHOLE = "one profile, timed as it is"
# Sampling grows sparser after a dose, so a gap this many times the next step means another dose.
DENSER = 6
FIRST_DAY, LEAST_GAP, LEAST_SAMPLES = 20, 4, 3


def _starts(hours: list[float], values: list[float], infusion: float) -> list[int]:
    """The indices of the samples that seem to begin the profile of a later dose."""
    starts = [0] if hours[0] >= max(FIRST_DAY, infusion + 1) and hours[-1] < 2 * hours[0] + 1 else []
    for place, (before, time) in enumerate(pairwise(hours[: 1 - LEAST_SAMPLES]), 1):
        dense = time - before >= max(LEAST_GAP, DENSER * (hours[place + 1] - time)) and time > infusion + 1
        if dense and max(values[place : place + LEAST_SAMPLES + 1]) > 1.3 * min(values[place - 1 : place + 1]) + 1e-300:
            rises = (
                max(values[place + 1 : place + LEAST_SAMPLES + 1]) > values[place] or values[place] > values[place - 1]
            )
            starts += [place] * rises
    return starts


def since_their_dose(
    sheet: Sheet, times: dict[int, Quantity], values: Mapping[int, float | str], unit: str | None
) -> dict[int, Quantity]:
    hour, profiles = from_hours(1, unit), dict[int, dict[int, Quantity]]()
    for subject, own in sheet.by_subject(row for row in times if row in values).items():
        rows: Rows = sorted(own, key=lambda row: times[row].value)
        hours = [times[row].value / hour for row in rows]
        numbers = [0.0 if isinstance(value := values[row], str) else value for row in rows]
        starts = _starts(hours, numbers, infusion_of(sheet, subject) or 0) if len(rows) >= LEAST_SAMPLES else []
        for start, end in pairwise(dict.fromkeys([0, *starts, len(rows)])):
            # Doses fall on whole days where the first sample allows it.
            first, day = hours[start], round(hours[start] / 24)
            origin = 0 if start not in starts else 24 * day if -1 <= first - 24 * day <= LEAST_GAP else round(first)
            trough = end < len(rows) and hours[end] <= 24 * round(hours[end] / 24) <= hours[end] + 1
            shifted = {row: Quantity(round(times[row].value - origin * hour, 10)) for row in rows[start : end + trough]}
            profiles.setdefault(origin, {}).update(shifted)
    if profiles.keys() <= {0}:
        return times
    choices = {f"the dose at {origin} h (day {origin // 24 + 1})": origin for origin in sorted(profiles)}
    wanted = [choice for choice, origin in choices.items() if origin == 24 * ((sheet.protocol.day or 0) - 1)]
    if wanted and not sheet.findings.given("later_dose"):
        chosen = wanted[0]
    else:
        text = (
            f"The times in column {sheet.columns['time'].header} seem to count from an earlier dose. "
            "Which dose do the samples follow?"
        )
        chosen = sheet.findings.choose("later_dose", text, [*choices, WHOLE])
    if chosen == WHOLE:
        return times
    if not sheet.findings.undecided:
        sheet.findings.note(f"The samples that follow {chosen} are read, timed from it.")
    return profiles[choices[chosen]]
