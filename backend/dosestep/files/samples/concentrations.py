"""Each subject's concentrations over time."""

from itertools import pairwise
from typing import NamedTuple

from dosestep.dosing.contract.series import MAX_SAMPLES
from dosestep.dosing.fields import LARGEST
from dosestep.files.layouts import nonmem
from dosestep.files.rows.occasions import one_occasion
from dosestep.files.rows.selection import ALL, one_substance
from dosestep.files.samples import nonmem_doses
from dosestep.files.samples.infusions import end_of_infusion, infusion_of, read_infusions
from dosestep.files.samples.later_doses import since_their_dose
from dosestep.files.samples.times import rough_hours, settle_time
from dosestep.files.sheet.cells import after_infusion, hours_in, is_blank, is_pre_dose, key, visible, yes_or_no
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.values.numbers import Quantity, plain_number, read_numbers
from dosestep.files.values.repeats import by_subject_and_time
from dosestep.files.values.units import convert
from dosestep.pk.profile import BLQ, is_below_limit
from dosestep.pk.units import measure_of

Concentration = float | str
_OCCASION = f"Samples come from several visits or doses. Which one counts? With {ALL}, they form one profile."


class Profiles(NamedTuple):
    by_subject: dict[str, dict[float, Concentration]]
    time_unit: str | None = None
    concentration_unit: str | None = None


def read_samples(sheet: Sheet, units: tuple[str, str] | None, *, own_units: bool = False) -> Profiles:
    """`units` are the trial's, of time and concentration. With `own_units` there is no trial."""
    if "concentration" not in sheet.columns:
        return Profiles({})
    below = flagged_below_limit(sheet)
    rows = nonmem.observations(sheet, sorted({*sheet.filled("concentration"), *below}), below)
    if rows and not {"time", "drawn_at"} & sheet.columns.keys():
        sheet.findings.refuse(
            "no column holds the time of these concentrations", column=sheet.columns["concentration"].header
        )
        return Profiles({})
    if not rows:
        return Profiles({})
    # Times that count from each dose need no rows of doses.
    doses = [] if sheet.is_from("time", "arrlt", "nrrlt") and "occasion" in sheet.columns else nonmem.dose_rows(sheet)
    rows = one_substance(sheet, rows)
    if not doses:
        rows = one_occasion(sheet, rows, "occasion", _OCCASION, rough_hours(sheet, rows))
        read_infusions(sheet, [row for row in rows if row not in sheet.retimed])
    untimed = settle_time(sheet, [row for row in rows if row not in sheet.retimed])
    rows = sorted(set(rows) - set(untimed))
    sheet.replace("time", sheet.retimed)
    times, pre_dose = read_times(sheet, sorted([*rows, *doses]))
    if doses:
        times = nonmem_doses.since_one_dose(sheet, times, doses)
    time_unit, concentration_unit = units or (None, None)
    times, time_unit = convert(sheet, "time", times, time_unit, own_unit=own_units)
    times |= _at_time_zero(sheet, pre_dose, times)
    values, numbers = _read_concentrations(sheet, sorted(times), below)
    numbers, concentration_unit = convert(sheet, "concentration", numbers, concentration_unit, own_unit=own_units)
    values |= {row: number.value for row, number in numbers.items()}
    if not doses and not sheet.table.is_our_export:
        times = since_their_dose(sheet, times, values, time_unit)
    return Profiles(_gather(sheet, times, values), time_unit, concentration_unit)


def flagged_below_limit(sheet: Sheet) -> set[int]:
    """The rows that a column such as BLQ or CENS flags. Their concentration is only a placeholder."""
    cells, rows, below = sheet.cells("below_limit"), sheet.filled("below_limit"), set()
    meanings = {cell: is_below_limit(cell) or yes_or_no(cell) for cell in {cells[row] for row in rows}}
    for row in rows:
        if meanings[cells[row]]:
            below.add(row)
        elif meanings[cells[row]] is None:
            above = plain_number(cells[row]) == -1
            sheet.refuse_cell(row, "below_limit", "marks a value above the limit" if above else "is neither yes nor no")
    if below:
        sheet.findings.note(f"Where column {sheet.columns['below_limit'].header} is set, the sample is read as BLQ.")
    return below


def read_times(sheet: Sheet, rows: Rows) -> tuple[dict[int, Quantity], Rows]:
    """The times by row, and apart from them the rows that say "pre-dose" and give no time."""
    column, pre_dose = sheet.columns["time"], []
    times = read_numbers(sheet, "time", rows)
    for row in rows:
        cell = column.cells[row]
        if row in times and (not times[row].unit or measure_of(times[row].unit)):
            continue
        if (hours := hours_in(cell)) is not None:
            times[row] = Quantity(hours, "h")
        elif (hours := after_infusion(cell)) is not None:
            times[row] = Quantity(round(hours + end_of_infusion(sheet, sheet.subjects[row]), 10), "h")
        elif is_pre_dose(cell):
            pre_dose.append(row)
        elif is_blank(cell):
            sheet.refuse(row, "time", "the time is missing")
        elif row not in times:
            clock = "is a date or a clock time; " if ":" in cell or "[date]" in cell else "is not a time; "
            sheet.refuse_cell(row, "time", f"{clock}give the time since the dose as a number")
    if key(column.header) in ("pctptnum", "timepoint") and not column.unit and "time_unit" not in sheet.columns:
        _check_not_ordinal(sheet, times)
    return times, pre_dose


def _are_counts(numbers: list[float]) -> bool:
    """Whether the times look like a mere count: 1, 2, 3 with perhaps one missing, or 10, 20, 30."""
    steps = [after - before for before, after in pairwise(numbers)]
    whole = all(number.is_integer() for number in numbers)
    return whole and (len(set(steps)) <= 1 or (len(steps) > 3 and sum(steps) == len(steps) + 1))


def _check_not_ordinal(sheet: Sheet, times: dict[int, Quantity]) -> None:
    column = sheet.columns["time"]
    if not any(time.unit for time in times.values()):
        text = (
            f"Column {column.header} may only number the samples. If it holds times since the dose, in what unit? "
            "If not, the file needs a column that does."
        )
        counted = sorted({time.value for time in times.values()})
        if key(column.header) == "pctptnum" or _are_counts(counted):
            column.unit = sheet.findings.choose("time_unit", text, ("h", "min", "d"))


def _at_time_zero(sheet: Sheet, pre_dose: Rows, times: dict[int, Quantity]) -> dict[int, Quantity]:
    """Puts untimed pre-dose samples at time 0, unless a sample is there already or a bolus makes it the peak."""
    taken = {sheet.subjects[row] for row, time in times.items() if time.value == 0}
    lengths = {subject: infusion_of(sheet, subject) for subject in sheet.by_subject(pre_dose)}
    taken |= {s for s, hours in lengths.items() if hours == 0 or (hours is None and sheet.protocol.route == "bolus")}
    placed = {row: Quantity(0.0) for row in pre_dose if sheet.subjects[row] not in taken}
    if placed:
        sheet.findings.note("Pre-dose samples that have no time are put at time 0.")
    if rest := [row for row in pre_dose if row not in placed]:
        sheet.findings.note(f"Left out as pre-dose samples that have no time: {sheet.name_rows(rest)}.")
    return placed


def _read_concentrations(
    sheet: Sheet, rows: Rows, below: set[int]
) -> tuple[dict[int, Concentration], dict[int, Quantity]]:
    """The rows that are below the limit, as BLQ, and apart from them the rows that hold a number."""
    column = sheet.columns["concentration"]
    numbers = read_numbers(sheet, "concentration", [row for row in rows if row not in below])
    values: dict[int, Concentration] = {}
    for row in rows:
        cell = column.cells[row]
        if row in numbers:
            if numbers[row].value < 0:
                sheet.refuse_cell(row, "concentration", "is negative; logarithms and codes for missing cannot be read")
                del numbers[row]
        elif row in below or is_below_limit(visible(cell)) or key(cell) in ("notdetected", "notquantifiable"):
            values[row] = BLQ
        elif key(cell) == "nd":
            text = f"ND in column {column.header} could mean not detected or not done. Which is it?"
            if sheet.findings.choose("nd", text, ("not detected", "not done")) == "not detected":
                values[row] = BLQ
        else:
            above = cell.startswith(">") or key(cell) in ("alq", "aql", "uloq", "aloq")
            cause = "is above the limit, which gives no value" if above else "is neither a number nor below the limit"
            sheet.refuse_cell(row, "concentration", cause)
    return values, numbers


def _gather(
    sheet: Sheet, times: dict[int, Quantity], values: dict[int, Concentration]
) -> dict[str, dict[float, Concentration]]:
    """Each subject's concentrations by time, within the limits on size and number."""
    plausible = {}
    for row in sorted(values.keys() & times.keys()):
        time, value = times[row].value, values[row]
        if abs(time) > LARGEST or (not isinstance(value, str) and value > LARGEST):
            sheet.refuse_cell(row, "time" if abs(time) > LARGEST else "concentration", "is beyond any plausible value")
        else:
            plausible[row] = time
    found = by_subject_and_time(sheet, "concentration", values, plausible, noun="sample", clash="two values at time")
    for subject in [subject for subject, samples in found.items() if len(samples) > MAX_SAMPLES]:
        sheet.findings.refuse(f"has {len(found.pop(subject)):,} samples; the limit is {MAX_SAMPLES}", subject=subject)
    return found
