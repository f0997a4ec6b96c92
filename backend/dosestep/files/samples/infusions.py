"""How each subject's dose was given, where the file says so."""

import re

from dosestep.dosing.wording import listed
from dosestep.files.sheet.cells import hours_in, is_blank
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.values.dates import excel_midnights, hours_between, read_moments
from dosestep.files.values.numbers import Quantity, plain_number, read_numbers
from dosestep.files.values.units import convert, units_of

_INTO_A_VEIN = re.compile(r"intraven|\bi\.?v\b|infusion|bolus", re.IGNORECASE)
LONGEST_INFUSION = 7 * 24


def _lengths(sheet: Sheet, rows: Rows) -> dict[int, float]:
    """The infusions' lengths, in hours."""
    starts, ends = sheet.variable("exstdtc", "ecstdtc"), sheet.variable("exendtc", "ecendtc")
    midnights = excel_midnights(ends)
    # An end on the start's own day has an unknown time, and is dropped below for its negative length.
    ends = [midnights.get(row, end) for row, end in enumerate(ends)] if len(midnights) < sum(map(bool, ends)) else ends
    moments = read_moments(sheet, (cell for row in rows if ends[row] for cell in (starts[row], ends[row])))
    spans = {row: hours_between(moments.get(starts[row]), moments.get(ends[row])) for row in rows}
    found = {row: hours for row, hours in spans.items() if hours is not None and 0 <= hours <= LONGEST_INFUSION}
    if not (stated := sorted(set(rows) & set(sheet.filled("infusion_hours")))):
        return found
    cells, numbers = sheet.cells("infusion_hours"), read_numbers(sheet, "infusion_hours", stated)
    for row in (row for row in stated if row not in numbers or numbers[row].value < 0):
        numbers.pop(row, None)
        if (hours := hours_in(cells[row])) is None:
            sheet.refuse_cell(row, "infusion_hours", "is not a length of time")
        else:
            numbers[row] = Quantity(hours, "h")
    units, clock = units_of(sheet, "infusion_hours", numbers), sheet.columns.get("time")
    usual = "h" if not clock or sheet.is_from("infusion_hours", "infusionhours") else clock.unit
    numbers = {r: n._replace(unit=units[r] or usual or sheet.cells("time_unit")[r] or "h") for r, n in numbers.items()}
    return found | {
        row: hours.value for row, hours in convert(sheet, "infusion_hours", numbers, "h").quantities.items()
    }


def read_infusions(sheet: Sheet, rows: Rows) -> None:
    """Stores each subject's length of infusion in `sheet.dosing`. `rows` must all be about the profile's dose."""
    protocol, routes = sheet.protocol, sheet.cells("route")
    veins = {cell for cell in set(routes) if _INTO_A_VEIN.search(cell)}
    others = {cell for cell in set(routes) - veins if not is_blank(cell)}
    # Without a route, EX's start, end and duration are those of a course of tablets.
    told = protocol.route == "infusion" or (
        "infusion_hours" in sheet.columns and not sheet.is_from("infusion_hours", "exdur", "ecdur")
    )
    lengths = _lengths(sheet, [row for row in rows if routes[row] in veins or (told and routes[row] not in others)])
    own_export, unknown = sheet.is_from("infusion_hours", "infusionhours"), []
    for subject, own in sheet.by_subject(rows).items():
        length, route = next((lengths[row] for row in own if row in lengths), None), routes[own[0]]
        if "bolus" in route.lower() or length or (length == 0 and (route in veins or own_export)):
            sheet.dosing[subject]["infusion_hours"] = 0.0 if "bolus" in route.lower() else length
        elif route in veins and protocol.route == "extravascular":
            unknown.append(subject)
    if (
        unknown
        and protocol.computes
        and (length := ask_for_length(sheet, f"{listed(unknown)} had the drug into a vein.")) is not None
    ):
        for subject in unknown:
            sheet.dosing[subject]["infusion_hours"] = length
    if (
        protocol.computes
        and protocol.route != "extravascular"
        and (other := next((routes[r] for r in rows if routes[r] in others), None))
    ):
        text = f"The file gives the route as {other[:40]}, but the areas would be those after a {protocol.route}."
        sheet.findings.ask("route", text, [f"read as {protocol.route}"])


def ask_for_length(sheet: Sheet, cause: str) -> float | None:
    text = f"{cause} How many hours did the infusion take? A bolus takes 0."
    answer = sheet.findings.ask("infusion_hours", text)
    hours = None if answer is None else plain_number(answer) if plain_number(answer) is not None else hours_in(answer)
    if answer is not None and (hours is None or not 0 <= hours <= LONGEST_INFUSION):
        sheet.findings.refuse(f"the answer to infusion_hours must be a number from 0 to {LONGEST_INFUSION}")
        return None
    return hours


def infusion_of(sheet: Sheet, subject: str) -> float | None:
    """The length of a subject's infusion in hours, if it is known."""
    own = {**sheet.recorded.get(subject, {}), **sheet.dosing.get(subject, {})}.get("infusion_hours")
    return sheet.protocol.infusion_hours if own is None else float(own)


def end_of_infusion(sheet: Sheet, subject: str) -> float:
    """The hours from the infusion's start to its end. Asks if that is unknown, and gives 0 until answered."""
    if (hours := infusion_of(sheet, subject)) is None and (
        hours := ask_for_length(sheet, "Times count from the end of the infusion.")
    ) is not None:
        sheet.dosing[subject]["infusion_hours"] = hours
    return hours or 0.0


def read_own_intervals(sheet: Sheet) -> None:
    """Reads the dosing interval and the doses so far, as our own export writes them."""
    for name in ("interval_hours", "doses_so_far"):
        numbers = read_numbers(sheet, name, rows := sheet.filled(name))
        for row in (row for row in rows if row not in numbers):
            sheet.refuse_cell(row, name, "is not a number")
        for subject, value in sheet.agreed(name, {row: number.value for row, number in numbers.items()}).items():
            sheet.dosing[subject][name] = value
