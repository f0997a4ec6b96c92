"""Chooses between a sample's planned and actual time. Planned times are the default."""

from functools import lru_cache
from statistics import median

import numpy as np

from dosestep.dosing.wording import listed
from dosestep.files.findings import shown
from dosestep.files.samples.clock_times import drawn_and_dosed
from dosestep.files.samples.infusions import end_of_infusion, infusion_of
from dosestep.files.samples.time_points import agree, ask_for_times, numbers_that_are_hours
from dosestep.files.sheet.cells import END_OF_INFUSION, after_infusion, hours_in, is_pre_dose
from dosestep.files.sheet.mapped import Column, Rows, Sheet
from dosestep.files.sheet.table import typed
from dosestep.files.values.dates import hours_between
from dosestep.files.values.numbers import plain_number
from dosestep.pk.units import factor

PRE_DOSE = "pre-dose"
QUESTION, PLANNED, ACTUAL = "sample_times", "planned", "actual"
NOTABLE_GAP = 0.05

Hours = dict[int, float]


def hours_a_unit(sheet: Sheet, row: int) -> float:
    """The hours in one unit of the time column. Times without a unit are taken to be in hours."""
    unit = sheet.columns["time"].unit or ("time_unit" in sheet.columns and sheet.columns["time_unit"].cells[row])
    return _in_hours(unit) if unit else 1.0


@lru_cache(maxsize=64)
def _in_hours(unit: str) -> float:
    return float(factor(unit, "h") or 1)


def _hours_of(cell: str) -> float | None:
    found = hours_in(cell, any_day=True)
    return after_infusion(cell) if found is None else found


def rough_hours(sheet: Sheet, rows: Rows) -> Hours:
    """Each sample's time in hours, unchecked and only for telling profiles apart. A pre-dose sample is at 0."""
    if "time" not in sheet.columns:
        return _actual(sheet, rows, {})
    cells, labels = sheet.cells("time"), sheet.variable("pctpt")
    if sheet.is_from("time", "pceltm", "pctpt", "pctptnum"):
        cells = [cell or label for cell, label in zip(cells, labels, strict=True)]
    distinct = {cells[row] for row in rows}
    numbers = {cell: plain_number(cell) for cell in distinct}
    worded = {cell: 0.0 if is_pre_dose(cell) else _hours_of(cell) for cell in distinct if numbers[cell] is None}
    found = {
        row: worded.get(cells[row]) if (n := numbers[cells[row]]) is None else n * hours_a_unit(sheet, row)
        for row in rows
    }
    return {row: hours for row, hours in found.items() if hours is not None}


def _planned(sheet: Sheet, rows: Rows) -> tuple[str, Hours]:
    """The name of the column that gives the planned times, and those times: PCELTM, PCTPTNUM or PCTPT."""
    durations, labels, numbers = map(sheet.variable, ("pceltm", "pctpt", "pctptnum"))
    hours = {cell: _hours_of(cell) for cell in {*durations, *labels}}
    elapsed = {row: found for row in rows if (found := hours[durations[row]]) is not None}
    labelled = {row: found for row in rows if (found := hours[labels[row]]) is not None}
    counted = {cell: plain_number(cell) for cell in set(numbers)}
    numbered = {row: found for row in rows if (found := counted[numbers[row]]) is not None}
    references = sheet.variable("pctptref")
    from_the_end = {cell for cell in {*labels, *references} if END_OF_INFUSION.search(cell)}

    def since_the_start(times: Hours, said: list[str]) -> Hours:
        """Adds the infusion's length to times that count from its end. If that is unknown, uses the clock times."""
        late = [row for row in times if said[row] in from_the_end]
        clocked = _actual(sheet, [row for row in late if infusion_of(sheet, sheet.subjects[row]) is None], {})
        clocked = {row: time for row, time in clocked.items() if references[row] not in from_the_end}
        return times | {
            r: clocked.get(r) or round(times[r] + end_of_infusion(sheet, sheet.subjects[r]), 10) for r in late
        }

    if from_the_end:
        # An elapsed time counts from the reference, or else from where a label that repeats it does. A label counts
        # from what it names, or else from the reference.
        said = list(zip(labels, references, strict=True))
        repeats = [ref or label * (elapsed.get(row) == labelled.get(row)) for row, (label, ref) in enumerate(said)]
        elapsed = since_the_start(elapsed, repeats)
        labelled = {
            row: time for row, time in labelled.items() if row not in elapsed or labels[row] not in from_the_end
        }
        labelled = since_the_start(
            labelled, [label if label in from_the_end or "dos" in label.lower() else ref for label, ref in said]
        )
    if elapsed:
        if clash := [row for row in elapsed if row in labelled and not agree(elapsed[row], labelled[row])][:1]:
            text = (
                f"In {sheet.name_rows(clash)}, PCELTM says {shown(durations[clash[0]])} but PCTPT says "
                f"{shown(labels[clash[0]])}. Which column has the right times?"
            )
            if sheet.findings.choose("time_source", text, ("PCTPT", "PCELTM")) == "PCTPT":
                return "pctpt", elapsed | labelled
        return "pceltm", labelled | elapsed
    if labelled and all(row in numbered and agree(numbered[row], time) for row, time in labelled.items()):
        trusted = numbers_that_are_hours(sheet, numbered, labelled)
        return "pctptnum", {row: time for row, time in trusted.items() if time <= 0 or not is_pre_dose(labels[row])}
    return "pctpt", labelled


def _actual(sheet: Sheet, rows: Rows, planned: Hours) -> Hours:
    """The actual time. If the dose's time is missing, it is put where most of the planned times imply."""
    if "drawn_at" not in sheet.columns:
        return {}
    drawn, dosed = drawn_and_dosed(sheet, rows, planned="time" in sheet.columns)
    references, found = sheet.variable("pctptref"), Hours()
    from_the_end = {cell for cell in set(references) if END_OF_INFUSION.search(cell)}
    for own in sheet.by_subject(drawn).values():
        since = {row: hours_between(dosed.get(row), drawn[row]) for row in own}
        if all(hours is None for hours in since.values()) or references[own[0]] in from_the_end:
            since = {row: hours_between(drawn[own[0]], drawn[row]) for row in own}
            offsets = [
                hours - planned[row] for row, hours in since.items() if hours is not None and planned.get(row, 0) > 0
            ]
            offset = median(offsets) if len(offsets) >= 3 else None
            since = {
                row: round(hours - offset, 10)
                for row, hours in since.items()
                if hours is not None and offset is not None
            }
        found |= {row: hours for row, hours in since.items() if hours is not None}
    return found


def _far_apart(sheet: Sheet, rows: Rows, planned: Hours, actual: Hours) -> list[str]:
    """The subjects whose areas differ between planned and actual times."""
    cells, apart = sheet.cells("concentration"), []
    values = {cell: plain_number(cell) or 0.0 for cell in {cells[row] for row in rows}}

    def area(own: Rows, times: Hours) -> float:
        x, y = np.array(sorted((max(times.get(row, planned[row]), 0), values[cells[row]]) for row in own)).T
        end = y.nonzero()[0].max(initial=0) + 1
        return float(np.trapezoid(np.append(0, y[:end]), np.append(0, x[:end])))

    for subject, own in sheet.by_subject(row for row in rows if row in planned).items():
        if any(actual.get(row, planned[row]) != planned[row] for row in own):
            by_plan, by_clock = area(own, planned), area(own, actual)
            apart += [subject] * (abs(by_clock - by_plan) > NOTABLE_GAP * by_plan)
    return apart


def settle_time(sheet: Sheet, rows: Rows) -> Rows:
    """Puts the times that count in the field `time`. Gives the rows that are left out for having none."""
    column = sheet.columns.get("time")
    of_pc = sheet.is_from("time", "pceltm", "pctpt", "pctptnum")
    if column and (not of_pc or (column.mapped_by_user and not sheet.is_from("time", "pceltm"))):
        if sheet.findings.given(QUESTION):  # It has chosen the column already.
            sheet.findings.ask(QUESTION, "Which times count?", (PLANNED, ACTUAL))
        return []
    source, times = _planned(sheet, rows)
    actual, header = _actual(sheet, rows, times), (sheet.standard(source) or column or sheet.columns["drawn_at"]).header
    if not times and len(actual) < len(rows) and (bare := sheet.standard("pctptnum")):
        sheet.put("time", bare)
        return []
    by_clock = bool(actual) and not times
    if times and actual and ((apart := _far_apart(sheet, rows, times, actual)) or sheet.findings.given(QUESTION)):
        text = (
            "By actual times, "
            f"the area of {listed(apart)} differs by over {NOTABLE_GAP:.0%} from that by planned times. "
            if apart
            else ""
        )
        by_clock = sheet.findings.choose(QUESTION, f"{text}Which times count?", (PLANNED, ACTUAL)) == ACTUAL
    durations, labels = sheet.variable("pceltm"), sheet.variable("pctpt")
    cells = [duration or label for duration, label in zip(durations, labels, strict=True)]
    chosen = times | actual if by_clock else actual | times
    untimed = [row for row in rows if row not in chosen and not is_pre_dose(labels[row])]
    if column:
        answered, left_out = ask_for_times(sheet, untimed, chosen, numbered=source == "pctptnum")
        chosen |= answered
    else:
        cells = list(sheet.cells("drawn_at"))
        left_out = [row for row in untimed if not is_pre_dose(cells[row])]
        for row in left_out:
            sheet.refuse_cell(row, "drawn_at", "gives no time since the dose; both need a date and a time of day")
    for row in rows:
        if is_pre_dose(labels[row]) and not (by_clock and chosen.get(row, 0) < 0) and times.get(row, 0) >= 0:
            cells[row] = PRE_DOSE
        elif row in chosen:
            cells[row] = typed(chosen[row])
    if unplanned := [row for row in actual if row not in times and cells[row] != PRE_DOSE and not by_clock]:
        sheet.findings.note(f"Samples with no planned time take their actual one: {sheet.name_rows(unplanned)}.")
    header = sheet.columns["drawn_at"].header if by_clock else header
    sheet.put("time", Column(header, cells, "h"))
    sheet.findings.note(f"Times are read from column {header}, in hours.")
    return left_out
