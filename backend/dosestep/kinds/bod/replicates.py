"""Concentrations and effects over time, where several at one time are separate measurements."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from dosestep.dosing.fields import LARGEST
from dosestep.files.contract import Documents
from dosestep.files.layouts import nonmem
from dosestep.files.rows.occasions import one_occasion
from dosestep.files.rows.selection import ALL, one_substance
from dosestep.files.samples.concentrations import flagged_below_limit, read_times
from dosestep.files.samples.times import settle_time
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.sheet.protocol import Protocol
from dosestep.files.values.measurements import in_one_unit, only_numbers, quantified
from dosestep.files.values.numbers import Quantity
from dosestep.files.values.units import convert
from dosestep.kinds.bod.design import LAST_HOUR, BodDesign

Measurement = dict[str, Any]
_OCCASION = f"Measurements come from several visits or doses. Which one counts? With {ALL}, they form one profile."


def read_measurements(sheet: Sheet, design: BodDesign, recorded: Documents) -> dict[str, list[Measurement]]:
    """By subject, with those on record."""
    sheet.protocol = Protocol("infusion", design.pkpd.infusion_hours)
    values = _read_values(sheet, design)
    rows = sorted({row for found in values.values() for row in found})
    if not rows:
        return {}
    if not {"time", "drawn_at"} & sheet.columns.keys():
        name = next(name for name, found in values.items() if rows[0] in found)
        sheet.refuse(rows[0], name, "no column holds the time of these measurements")
        return {}
    given: dict[str, dict[float, Rows]] = {}
    for row, time in sorted(_read_hours(sheet, rows).items()):
        given.setdefault(sheet.subjects[row], {}).setdefault(time, []).append(row)
    return {
        subject: _merged(sheet, recorded.get(subject, {}).get("measurements", []), by_time, values)
        for subject, by_time in given.items()
    }


def _read_values(sheet: Sheet, design: BodDesign) -> dict[str, dict[int, float]]:
    drawn: Rows = []
    below: set[int] = set()
    if "concentration" in sheet.columns:
        below = flagged_below_limit(sheet)
        drawn = sorted({*sheet.filled("concentration"), *below})
    effects = set(sheet.filled("effect"))
    kept = one_substance(sheet, nonmem.observations(sheet, drawn, below)) if drawn else []
    rows = one_occasion(sheet, sorted({*kept, *(effects - set(drawn))}), "occasion", _OCCASION)
    numbers = quantified(sheet, "concentration", sorted(set(rows) & set(kept)), below)
    numbers, _ = convert(sheet, "concentration", numbers, design.concentration_unit, design_field="concentration_unit")
    effect = only_numbers(sheet, "effect", [row for row in rows if row in effects])
    values = {
        "concentration": {row: number.value for row, number in numbers.items()},
        "effect": in_one_unit(sheet, "effect", effect, design.effect_unit),
    }
    for name, found in values.items():
        for row in [row for row, value in found.items() if abs(value) > LARGEST]:
            sheet.refuse_cell(row, name, "is beyond any plausible value")
            del found[row]
    return values


def _read_hours(sheet: Sheet, rows: Rows) -> dict[int, float]:
    doses = set(nonmem.dose_rows(sheet))
    settle_time(sheet, rows)
    times, pre_dose = read_times(sheet, sorted({*rows, *doses}))
    times = convert(sheet, "time", times, "h").quantities | dict.fromkeys(pre_dose, Quantity(0.0))
    if pre_dose:
        sheet.findings.note("Pre-dose samples that have no time are put at time 0.")
    hours, wanted = {}, set(rows)
    for row, time in times.items():
        if row in doses and time.value:
            sheet.refuse_cell(row, "time", "is the time of a dose, but the model has one infusion, which starts at 0")
        elif time.value < 0:
            sheet.refuse_cell(row, "time", "is negative; times count from the start of the infusion")
        elif time.value > LAST_HOUR:
            sheet.refuse_cell(row, "time", f"is more than {LAST_HOUR:,} hours after the start of the infusion")
        elif row in wanted:
            hours[row] = time.value
    return hours


def _merged(
    sheet: Sheet, recorded: list[Measurement], given: Mapping[float, Rows], values: Mapping[str, Mapping[int, float]]
) -> list[Measurement]:
    by_time: dict[float, list[Measurement]] = {}
    for measurement in recorded:
        by_time.setdefault(measurement["time"], []).append(dict(measurement))
    for time, rows in given.items():
        if time in by_time:
            for name, found in values.items():
                _update(sheet, name, by_time[time], {row: found[row] for row in rows if row in found})
        else:
            by_time[time] = [{"time": time} | {name: found.get(row) for name, found in values.items()} for row in rows]
    return [measurement for replicates in by_time.values() for measurement in replicates]


def _update(sheet: Sheet, name: str, replicates: list[Measurement], given: Mapping[int, float]) -> None:
    """Values on record are recognised in any order. The file's others correct the rest, and then add to them."""
    unmatched, differing, time = Counter(given.values()), [], replicates[0]["time"]
    for measurement in replicates:
        if (value := measurement.get(name)) is None:
            continue
        if unmatched[value]:
            unmatched[value] -= 1
        else:
            differing.append(measurement)
    new = list(unmatched.elements())
    if not new:
        return
    row = next(row for row, value in given.items() if value == new[0])
    if len(new) < len(differing):
        cause = f"could correct any of {len(differing)} replicates on record at {time:g} h, or be one more"
        sheet.refuse_cell(row, name, f"{cause}; give all the replicates of that time")
        return
    if differing:
        sheet.findings.note(
            "A new value at a recorded time corrects the old one. To add a replicate, give the recorded ones with it."
        )
    places = differing + [measurement for measurement in replicates if measurement.get(name) is None]
    for measurement, value in zip(places, new, strict=False):
        measurement[name] = value
    replicates += [{"time": time, name: value} for value in new[len(places) :]]
