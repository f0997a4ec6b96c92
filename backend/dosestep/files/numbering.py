"""Which dose a file means by a level's name. Protocols count from their starting dose, and amendments renumber."""

from collections.abc import Mapping
from datetime import date

from dosestep.dosing.contract import Design
from dosestep.dosing.level_design import LevelDesign
from dosestep.dosing.level_names import bare_name
from dosestep.dosing.wording import listed
from dosestep.files.contract import Documents
from dosestep.files.dates import readings
from dosestep.files.numbers import plain_number
from dosestep.files.sheet import Sheet

Names = dict[int, str]
"""By row, as `bare_name` leaves them."""
Numbering = dict[str, int]
LASTING, PASSING = "level_numbers", "renumbered_levels"
PRESENT, BY_PLACE = "as in the present design", "counted from the lowest dose"


def numbering(design: Design) -> Numbering:
    return {bare_name(name): level for level, name in enumerate(design.level_names, 1)}


def _from_the_start(design: LevelDesign) -> dict[str, Numbering]:
    """The choices name amounts, so that a remembered answer lapses when they change."""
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


def _candidates(
    sheet: Sheet, name: str, design: LevelDesign, names: Names, recorded: Documents
) -> dict[str, Numbering]:
    found = {PRESENT: numbering(design)}
    if design.dose_labels and sheet.columns[name].header == "dose_level":  # The API's name, where it counts from 1.
        found[BY_PLACE] = {str(level): level for level in range(1, len(design.doses) + 1)}
    for amendment, old in sheet.renumbered.items():
        now = {label: design.level_of(old.doses[level - 1]) for label, level in numbering(old).items()}
        found[f"as before amendment {amendment}"] = {label: level for label, level in now.items() if level}
    if _may_count_from_the_start(sheet, name, design, names, recorded):
        found |= _from_the_start(design)
    return {c: n for c, n in found.items() if c == PRESENT or not n.items() <= found[PRESENT].items()}


def levels_named(
    sheet: Sheet, name: str, design: LevelDesign, names: Names, by_amount: Mapping[str, int], recorded: Documents
) -> dict[int, int]:
    """`by_amount` has the levels of the subjects whose amount the file gives too."""
    if not names:
        return {}
    pairs = {(label, by_amount.get(sheet.subjects[row])) for row, label in names.items()}
    suiting = {
        choice: levels
        for choice, levels in _candidates(sheet, name, design, names, recorded).items()
        if all(label in levels and level in (None, levels[label]) for label, level in pairs)
    }
    chosen = next(iter(suiting), PRESENT)
    if not all(level for _, level in pairs) and list(suiting) not in ([], [PRESENT], [BY_PLACE]):
        chosen = _ask(sheet, name, design, suiting, sorted({label for label, _ in pairs}))
    levels = suiting.get(chosen) or numbering(design)
    known = f"from 1 to {len(design.doses)}"
    if design.dose_labels:
        known = f"of the design ({', '.join(design.dose_labels)})"
    for row, label in names.items():
        if label not in levels:
            advice = "" if design.dose_labels or label.isdecimal() else "; state the protocol's names as dose_labels"
            sheet.refuse_cell(row, name, f"is not a dose level {known}{advice}")
    return {row: levels[label] for row, label in names.items() if label in levels}


def _ask(sheet: Sheet, name: str, design: LevelDesign, suiting: dict[str, Numbering], used: list[str]) -> str:
    example = max(used, key=lambda label: len({levels[label] for levels in suiting.values()}))
    amounts = dict.fromkeys(design.name_amount(design.doses[levels[example] - 1]) for levels in suiting.values())
    renumbered = any(choice.startswith("as before") for choice in suiting)
    text = "The levels were renumbered, and the file gives no amounts. " * renumbered
    text += f"How are the levels in column {sheet.columns[name].header} counted? "
    text += f"Level {example} could be {listed(list(amounts)).replace(' and ', ' or ')}"
    if PRESENT in suiting:
        text += f"; in the present design it is {next(iter(amounts))}"
    return sheet.findings.choose(PASSING if renumbered else LASTING, f"{text}.", list(suiting))
