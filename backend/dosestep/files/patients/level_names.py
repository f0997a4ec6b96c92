"""Which dose a file means by a level's name. Protocols count from their starting dose, and amendments renumber."""

from collections.abc import Collection, Mapping
from datetime import date

from dosestep.dosing.contract.design import Design
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.level_names import bare_name
from dosestep.dosing.level_numbers import Ladders, level_now
from dosestep.dosing.wording import listed
from dosestep.files.contract import Documents
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.values.dates import readings
from dosestep.files.values.numbers import plain_number

Names = dict[int, str]
"""By row, as `bare_name` leaves them."""
Numbering = dict[str, int]
"""By name, the level in the present design, or `GONE`."""
GONE = -1
LASTING, PASSING = "level_numbers", "renumbered_levels"
PRESENT, BY_PLACE = "as in the present design", "counted from the lowest dose"


def numbering(design: Design) -> Numbering:
    return {bare_name(name): level for level, name in enumerate(design.level_names, 1)}


def _from_the_start(design: LevelDesign) -> dict[str, Numbering]:
    """Ways to count from the starting dose. They name amounts, so a remembered answer lapses if those change."""
    start, levels = design.start_level, range(1, len(design.doses) + 1)
    first, below = (design.name_amount(design.doses[level - 1]) for level in (start, start - 1))
    return {
        f"1 is {first} and -1 is {below}": {str(level - start + (level >= start)): level for level in levels},
        f"1 is {first} and 0 is {below}": {str(level - start + 1): level for level in levels},
        f"0 is {first}": {str(level - start): level for level in levels},
    }


def _may_count_from_the_start(sheet: Sheet, name: str, design: LevelDesign, names: Names, recorded: Documents) -> bool:
    if design.dose_labels or design.start_level == 1:
        return False
    cells, row = sheet.cells(name), min(names)
    if sheet.findings.given(LASTING) or any((plain_number(cell) or 0) < 1 for cell in {cells[r] for r in names}):
        return True
    if "dosed_on" in sheet.columns and not recorded:  # The rows may be in any order.
        dosed = sheet.cells("dosed_on")
        row = min(names, key=lambda row: next(iter(readings(dosed[row]).values()), date.max))
    subject, level = sheet.subjects[row], numbering(design).get(names[row], design.start_level)
    as_recorded = recorded.get(subject, {}).get("dose_level") == level
    return level < design.start_level and next(iter(recorded), subject) == subject and not as_recorded


def _countings(sheet: Sheet, name: str, design: LevelDesign, names: Names, recorded: Documents) -> dict[str, Numbering]:
    """The ways in which a sender could name that design's levels."""
    found = {PRESENT: numbering(design)}
    if design.dose_labels and sheet.columns[name].header == "dose_level":  # The API's name, where it counts from 1.
        found[BY_PLACE] = {str(level): level for level in range(1, len(design.doses) + 1)}
    if _may_count_from_the_start(sheet, name, design, names, recorded):
        found |= _from_the_start(design)
    return found


def _earlier_countings(
    sheet: Sheet, name: str, ladders: Ladders, names: Names, recorded: Documents
) -> dict[str, Numbering]:
    found = {}
    for amendment, old in ladders.earlier.items():
        for how, levels in _countings(sheet, name, old, names, recorded).items():
            choice = f"as before amendment {amendment}" if how == PRESENT else f"{how}, before amendment {amendment}"
            found[choice] = {label: level_now(old, level, ladders.present) or GONE for label, level in levels.items()}
    return found


def _as_entered(sheet: Sheet, name: str, ladders: Ladders, names: Names, recorded: Documents) -> dict[int, int]:
    """A row leaves a patient at their amount if, when they were entered, its name could only mean their level."""
    found, countings = {}, {}
    for row, label in names.items():
        old, level = ladders.entered.get(sheet.subjects[row], (None, 0))
        if not isinstance(old, LevelDesign) or not (now := level_now(old, level, ladders.present)):
            continue
        if id(old) not in countings:
            ways, answer = _countings(sheet, name, old, names, recorded), sheet.findings.given(LASTING)
            countings[id(old)] = [ways[answer]] if answer in ways else list(ways.values())
        if {levels[label] for levels in countings[id(old)] if label in levels} == {level}:
            found[row] = now
    return found


def levels_named(
    sheet: Sheet, name: str, design: LevelDesign, names: Names, by_amount: Mapping[str, int], recorded: Documents
) -> dict[int, int]:
    """`by_amount` has the levels of the subjects whose amount the file gives too."""
    if not names:
        return {}
    ladders = sheet.ladders or Ladders(design)
    present = _countings(sheet, name, design, names, recorded)
    pairs = {(label, by_amount.get(sheet.subjects[row])) for row, label in names.items()}
    suiting = {
        choice: levels
        for choice, levels in (present | _earlier_countings(sheet, name, ladders, names, recorded)).items()
        if all(label in levels and level in (None, levels[label]) for label, level in pairs)
    }
    bare = {row: label for row, label in names.items() if sheet.subjects[row] not in by_amount}
    # A cumulative export may number its old rows as before an amendment, and its new ones as after it.
    settled = _as_entered(sheet, name, ladders, bare, recorded)
    open_labels = sorted({label for row, label in bare.items() if row not in settled})
    chosen = _chosen(sheet, name, design, suiting, open_labels, present.keys())
    levels = suiting.get(chosen) or numbering(design)
    if kept := [sheet.subjects[row] for row, level in settled.items() if levels.get(names[row]) != level]:
        sheet.findings.note(
            f"The level of {listed(list(dict.fromkeys(kept)))} is named as when it was entered, so the dose stays as "
            "recorded. To correct a dose, give its amount."
        )
    known = f"from 1 to {len(design.doses)}"
    if design.dose_labels:
        known = f"of the design ({', '.join(design.dose_labels)})"
    for row, label in names.items():
        if row not in settled and label not in levels:
            advice = "" if design.dose_labels or label.isdecimal() else "; state the protocol's names as dose_labels"
            sheet.refuse_cell(row, name, f"is not a dose level {known}{advice}")
        elif row not in settled and levels[label] == GONE:
            sheet.refuse_cell(row, name, "names a dose that an amendment has taken away")
    return {row: levels[label] for row, label in names.items() if levels.get(label, GONE) != GONE} | settled


def _chosen(
    sheet: Sheet,
    name: str,
    design: LevelDesign,
    suiting: dict[str, Numbering],
    used: list[str],
    present: Collection[str],
) -> str:
    """Asks, unless every way of counting gives these levels the same amounts."""
    read = {choice: tuple(levels[label] for label in used) for choice, levels in suiting.items()}
    first = next(iter(suiting), PRESENT)
    if not used or not suiting or (len(set(read.values())) == 1 and first in (PRESENT, BY_PLACE)):
        return first
    # An answer that the trial remembers may be from before an amendment, so after one each file is asked.
    amended = any(choice not in present and read[choice] != read.get(_counting(choice)) for choice in suiting)
    offered = {choice: levels for choice, levels in suiting.items() if amended or choice in present}
    example = max(used, key=lambda label: len({levels[label] for levels in offered.values()}))
    meant = dict.fromkeys(levels[example] for levels in offered.values())
    amounts = [
        "a dose that is gone" if level == GONE else design.name_amount(design.doses[level - 1]) for level in meant
    ]
    text = "The levels were amended, and the file gives no amounts. " * amended
    text += f"How are the levels in column {sheet.columns[name].header} counted? "
    text += f"Level {example} could be {listed(amounts).replace(' and ', ' or ')}"
    if PRESENT in offered:
        text += f"; in the present design it is {amounts[0]}"
    return sheet.findings.choose(PASSING if amended else LASTING, f"{text}.", list(offered))


def _counting(choice: str) -> str:
    """The same way of counting, in the present design."""
    return choice.rpartition(", before amendment")[0] or PRESENT


def amendment_named(choice: str) -> int:
    """The amendment before which an answer says that a file counts its levels, or 0."""
    _, before, number = choice.rpartition("before amendment ")
    return int(number) if before else 0
