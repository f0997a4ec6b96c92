"""The assigned level decides. What was given is kept beside it, and shows the level only where nothing else does."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.level_names import bare_name
from dosestep.dosing.ladder.schedules import split_schedule
from dosestep.dosing.wording import listed
from dosestep.files.findings import Findings
from dosestep.files.layouts.courses import Course
from dosestep.files.patients.level_names import numbering
from dosestep.files.patients.share_given import ENOUGH
from dosestep.files.sheet.cells import key
from dosestep.files.sheet.fields import ASSIGNED, GIVEN_NAMES
from dosestep.files.sheet.mapped import Column, Sheet
from dosestep.files.values.body_size import PLAUSIBLE, size_of, whole_amount
from dosestep.files.values.numbers import Quantity, read_numbers
from dosestep.files.values.units import units_of
from dosestep.pk.units import factor, measure_of

STAYS, CORRECTS = "the level on record stays", "the amount corrects the level"
# Pharmacies round an amount by body size to whole vials or tablets.
BANDING = 0.1
_SIZES = {"": 1.0, "kg": 1.0, "m2": 1.0, **dict.fromkeys(("lb", "lbs", "pounds"), 0.45359237)}
_STANDARD = ("exdose", "ecdose", "dosea", "dose01a", "amt")
_AMOUNT = re.compile(
    r"(?<![a-z\d.,])(\d[\d.,]*(?:\s*(?:[x\u00d7*]\s*10\^?|e\+?)\d+)?\s*[^\W\d_]+(?:\s*/\s*(?:kg|m\^?[2\u00b2]|d(?:ay)?))*)",
    re.IGNORECASE,
)


class Given(NamedTuple):
    row: int
    value: float
    unit: str


def _first_amounts(sheet: Sheet, name: str) -> dict[str, Given]:
    """Of each subject, passing over what is no amount."""
    if name not in sheet.columns:
        return {}
    numbers = read_numbers(sheet, name, sheet.filled(name))
    units, found = units_of(sheet, name, numbers), dict[str, Given]()
    for row, number in numbers.items():
        if number.value > 0:
            unit = units[row] or sheet.cells("dose_unit")[row] * sheet.is_from(name, *_STANDARD)
            found.setdefault(sheet.subjects[row], Given(row, number.value, unit[:40]))
    return found


def _in_design_unit(design: LevelDesign, value: float, unit: str) -> float | None:
    by = factor(unit, design.dose_unit) if unit and design.dose_unit else 1
    return value * float(by) if by else None


def _amounts_in(sheet: Sheet, label: str) -> list[Quantity]:
    texts = _AMOUNT.findall(label)
    aside = Sheet(sheet.table, sheet.fields, Findings(sheet.findings.options), {"dose": Column("", texts)})
    numbers = read_numbers(aside, "dose", list(range(len(texts))))
    return [] if aside.findings.undecided else list(numbers.values())


def _level_in(sheet: Sheet, design: LevelDesign, label: str, *, by_name: bool) -> int | None:
    """Of a planned arm such as "ZX 40 mg". Of a step-up such as "1/3/10 mg", the last amount has the unit."""
    levels = []
    for amount in _amounts_in(sheet, label):
        if design.regimens and (by := factor(amount.unit, design.by_regimen[1].unit)):
            levels += design.levels_giving(amount.value * float(by), split_schedule(label)[1] or None)
        elif (design.dose_unit or measure_of(amount.unit)) and (own := _in_design_unit(design, *amount[:2])):
            levels += filter(None, [design.level_of(own)])
    if len(set(levels)) == 1 or (levels and re.search(r"step|prim|target|then|->|\u2192", label.lower())):
        return max(levels)
    named = re.search(r"\b(?:level|dl)[ _.:#]*(-?\d+[a-z]?)\b", label, re.IGNORECASE)
    sure = (design.dose_labels or design.start_level == 1) and not (sheet.ladders and sheet.ladders.earlier)
    return numbering(design).get(bare_name(named[1])) if by_name and named and sure and not levels else None


def _planned_levels(sheet: Sheet, design: LevelDesign, given: Mapping[str, Given]) -> dict[str, int]:
    """From the names of planned arms. Those that most patients' doses contradict name something else."""
    own = {s: _in_design_unit(design, amount.value, amount.unit) for s, amount in given.items()}
    labels = {s: sheet.known.assigned[s] for s in dict.fromkeys(sheet.subjects) if s in sheet.known.assigned}
    wanted = {s: (label, not own.get(s) or s in sheet.stepping_up) for s, label in labels.items()}
    meant = {
        (label, by_name): _level_in(sheet, design, label, by_name=by_name) for label, by_name in set(wanted.values())
    }
    levels = {subject: level for subject, how in wanted.items() if (level := meant[how])}
    compared = [
        design.level_of(amount) == levels[s]
        for s, amount in own.items()
        if amount and s in levels and s not in sheet.stepping_up
    ]
    if len(compared) > 2 and 2 * sum(compared) < len(compared):
        sheet.findings.warn("Most doses differ from those in the names of the planned arms, so those are not used.")
        return {}
    return levels


def _by_body_size(sheet: Sheet, design: LevelDesign, given: Mapping[str, Given]) -> dict[str, int]:
    """Of those who have only a whole amount."""
    header, unit = sheet.columns["dose"].header, design.dose_unit
    if "body_size" not in sheet.columns:
        size = "weight" if size_of(unit) == "kg" else "body surface area"
        cause = f"holds whole amounts, but the levels are in {unit}. Add a column with the assigned level or the {size}"
        sheet.findings.refuse(cause, column=header)
        return {}
    sizes, levels = _first_amounts(sheet, "body_size"), {}
    in_pounds = key(sheet.columns["body_size"].header).endswith(("lb", "lbs"))
    for subject, amount in given.items():
        if subject not in sizes:
            sheet.refuse(amount.row, "body_size", f"is needed to turn the amount into {unit}, or else the level")
            continue
        if not (scale := _SIZES.get("lb" if in_pounds else key(sizes[subject].unit))):
            sheet.refuse(amount.row, "body_size", "must be in kg, lb or m2")
            continue
        dose = (whole_amount(amount.value, amount.unit, unit) or 0) / (sizes[subject].value * scale)
        near = [level for level, own in enumerate(design.doses, 1) if abs(dose - own) <= BANDING * own]
        if len(near) == 1:
            levels[subject] = near[0]
        else:
            cause = f"is {dose:.3g} {unit}, which is not within {BANDING:.0%} of exactly one level; give the level"
            sheet.refuse_cell(amount.row, "dose", cause)
    sheet.findings.note(f"Levels follow from column {header}, divided by column {sheet.columns['body_size'].header}.")
    return levels


def _off_their_level(sheet: Sheet, design: LevelDesign, amounts: Mapping[str, float]) -> set[str]:
    """Those with a named level whose amount is no dose, or not that of most others with the same level."""
    names = {sheet.subjects[row]: bare_name(sheet.cells("dose_level")[row]) for row in sheet.filled("dose_level")}
    seen = Counter((names[s], amount) for s, amount in amounts.items() if s in names)
    usual = {name: amount for (name, amount), number in reversed(seen.most_common()) if number > 1}
    off = (
        s
        for s, amount in amounts.items()
        if s in names and (usual.get(names[s], amount) != amount or s in sheet.stepping_up)
    )
    return {*off, *(s for s, amount in amounts.items() if s in names and not design.level_of(amount))}


def _recorded_levels(sheet: Sheet, design: LevelDesign, amounts: Mapping[str, float]) -> dict[str, int]:
    levels = {s: sheet.recorded[s]["dose_level"] for s in amounts if s in sheet.recorded}
    other = [s for s, level in levels.items() if abs(amounts[s] / design.doses[level - 1] - 1) > BANDING / 2]
    if not other:
        return {}
    text = f"{listed(other)} had another amount than that of their level on record. Which holds?"
    return (
        {s: levels[s] for s in other}
        if sheet.findings.assume("amounts_given", text, (STAYS, CORRECTS)) == STAYS
        else {}
    )


def _with_their_measure(sheet: Sheet, design: LevelDesign, given: dict[str, Given]) -> dict[str, Given]:
    """Beside a body size, a dose given with no unit may well be the whole amount."""
    if "body_size" not in sheet.columns or any(own.unit for own in given.values()):
        return given
    per_size, whole = design.dose_unit or "", (design.dose_unit or "").partition("/")[0]
    text = f"Column {sheet.columns['dose'].header} names no unit. Which is it?"
    unit = sheet.findings.choose("dose_measure", text, (whole, per_size))
    return {subject: own._replace(unit=unit) for subject, own in given.items()}


def set_amounts_aside(sheet: Sheet, design: LevelDesign) -> dict[str, int]:
    """Blanks the amounts that must not set a level, and gives the levels that no column of this table names."""
    sheet.given = {s: (amount.value, amount.unit) for s, amount in _first_amounts(sheet, "amount_given").items()}
    given, named = _first_amounts(sheet, "dose"), {sheet.subjects[row] for row in sheet.filled("dose_level")}
    header = key(re.sub(r"[(\[].*", "", sheet.columns["dose"].header)) if given else ""
    may_be_levels = not named and all(not own.unit and own.value <= len(design.doses) for own in given.values())
    says_so = bool(re.match(GIVEN_NAMES, header)) and not may_be_levels
    given = _with_their_measure(sheet, design, given) if says_so else given
    whole = {s: own for s, own in given.items() if whole_amount(own.value, own.unit, design.dose_unit)}
    amounts = {s: own for s, amount in given.items() if (own := _in_design_unit(design, amount.value, amount.unit))}
    is_administered = header in _STANDARD or says_so
    if not is_administered:  # A plain Dose gives way only to a planned arm that names another.
        planned = sheet.known.assigned.keys() if not may_be_levels and not re.match(ASSIGNED, header) else ()
        amounts = {s: own for s, own in amounts.items() if s in planned and s not in named and design.level_of(own)}
    administered = {subject: given[subject] for subject in (*amounts, *whole)}
    # A planned arm enrols nobody who is not known to have been dosed.
    dated = {sheet.subjects[row] for row in sheet.filled("dosed_on")}
    undated = "dosed_on" not in sheet.columns and not sheet.domain and not {"dose", "dose_level"} & sheet.columns.keys()
    doseless = (
        {*(sheet.subjects if undated else dated)}
        - sheet.recorded.keys()
        - {sheet.subjects[r] for r in sheet.filled("dose")}
    )
    eligible = {*amounts, *whole, *doseless} - named
    levels = {s: level for s, level in _planned_levels(sheet, design, administered).items() if s in eligible}
    amounts = amounts if is_administered else {}
    levels |= _recorded_levels(sheet, design, {s: own for s, own in amounts.items() if s not in {*named, *levels}})
    unnamed = {s: amount for s, amount in whole.items() if s not in named and s not in levels}
    levels |= {s: sheet.recorded[s]["dose_level"] for s in unnamed if s in sheet.recorded}
    if new := {s: amount for s, amount in unnamed.items() if s not in levels}:
        levels |= _by_body_size(sheet, design, new)
    aside = {*levels, *whole, *_off_their_level(sheet, design, amounts)} & administered.keys()
    for subject in sorted(sheet.stepping_up & amounts.keys() - aside - sheet.recorded.keys()):
        cause = "is only a step-up dose so far. Add the assigned dose or level, or enter this patient first"
        sheet.refuse_cell(given[subject].row, "dose", cause)
    sheet.given |= {s: (given[s].value, given[s].unit) for s in aside if s not in sheet.stepping_up}
    sheet.replace("dose", {row: "" for row in sheet.filled("dose") if sheet.subjects[row] in aside})
    return levels


def hold_against_levels(
    sheet: Sheet, design: LevelDesign, levels: Mapping[str, int], courses: Mapping[str, Course]
) -> None:
    """Keeps in `sheet.given` only what differs from the level, and notes who fell well short of it."""
    odd = []
    for subject, (value, unit) in list(sheet.given.items()):
        if not (level := levels.get(subject) or sheet.recorded.get(subject, {}).get("dose_level")):
            continue
        dose, own = design.doses[level - 1], _in_design_unit(design, value, unit)
        if size := size_of(design.dose_unit) if not own or not unit else None:
            whole = whole_amount(value, unit, design.dose_unit)
            odd += [subject] * bool(whole and not PLAUSIBLE[size][0] <= whole / dose <= PLAUSIBLE[size][1])
            sheet.given[subject] = (value, unit or "no unit stated")
        elif own and design.level_of(own) == level:
            del sheet.given[subject]
        elif own:
            sheet.given[subject] = (float(f"{own:.12g}"), design.dose_unit or "")
            window, course = sheet.protocol.dlt_window_days or 0, courses[subject].doses if subject in courses else []
            if max([own, *(d.amount for d in course if (d.day - course[0].day).days < window)]) < ENOUGH * dose:
                shortfall = f"was given {design.name_amount(own)} in place of {design.name_amount(dose)}"
                sheet.found.underdosed[subject] = shortfall
    for subject in sheet.stepping_up & levels.keys() & courses.keys():
        if max(dose.amount for dose in courses[subject].doses) < ENOUGH * design.doses[levels[subject] - 1]:
            sheet.found.underdosed[subject] = "has had only step-up doses"
    if odd:
        sheet.findings.warn(
            f"No body size would make the level of {listed(odd)} the amount that was given. Check both."
        )
