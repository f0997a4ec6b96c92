"""Counts by dose, as a paper prints them: a row for each dose or cohort, with its patients and its DLTs."""

import re
from dataclasses import replace

from dosestep.dosing.contract.design import MAX_PATIENTS
from dosestep.files.findings import Findings, shown
from dosestep.files.limits import at_most, unreadable
from dosestep.files.sheet.cells import is_blank, key
from dosestep.files.sheet.fields import DOSE_FIELDS, SUBJECT_FIELDS, among
from dosestep.files.sheet.headers import recogniser
from dosestep.files.sheet.table import Table, Typed
from dosestep.files.values.numbers import plain_number

_MANY = "(?:n|no|nr|num|number|total|count)(?:of)?"
_STATE = "(?:(?:dlt)?evaluable|evaluated|eval|treated|enrolled|dosed)"
_PEOPLE = f"{_STATE}?(?:patients|pts|subjects|participants){_STATE}?"
_HARM = "(?:(?:patients|pts|subjects)?with)?(?:dlt|tox|toxicit(?:y|ie)|doselimitingtoxicit(?:y|ie)|event)s?"
# The best first. Those in the last are names of one patient's values too.
_PATIENTS = (
    f"(?=.*eval)(?:(?:{_MANY})?{_PEOPLE}n?|{_MANY}{_STATE})",
    f"(?:{_MANY})?{_PEOPLE}n?|{_MANY}{_STATE}|n(?:pat|obs)|cohortsize|samplesize",
    f"n|total|{_STATE}",
)
_DLTS = (f"{_MANY}{_HARM}|{_HARM}(?:n|count)", f"{_HARM}|y|r|x")
_PENDING = (f"(?:{_MANY})?(?:patients|pts)?pending",)
_RATIO = re.compile(r"(\d{1,4}) ?(?:/|of|in) ?(\d{1,4})")


def _find(table: Table, spellings: tuple[str, ...]) -> tuple[int, str] | None:
    fits = ((n, h) for n, words in enumerate(spellings) for h in table.headers if re.fullmatch(words, key(h)))
    return next(fits, None)


def _counted(table: Table) -> dict[str, list[str]]:
    """By header, the cells of the patients, the DLTs and perhaps those pending. Empty for a table of patients."""
    columns, patients, dlts = (
        dict(zip(table.headers, table.columns, strict=True)),
        _find(table, _PATIENTS),
        _find(table, _DLTS),
    )
    for header, cells in columns.items():
        if re.match("dlt|tox", key(header)) and (ratios := [_RATIO.fullmatch(cell) for cell in cells]) and all(ratios):
            return {f"{header} ": [r[2] for r in ratios if r], header: [r[1] for r in ratios if r]}
    if not patients or not dlts:
        return {}
    sizes, harms = (
        [plain_number(cell) for cell in columns[header] if not is_blank(cell)] for _, header in (patients, dlts)
    )
    if not sizes or sum(size is None for size in sizes) > len(sizes) / 2:
        return {}
    # A column N or Patients may number the patients, and Evaluable may be a flag.
    numbers = len(set(sizes)) == len(sizes) > 2 and sizes == [(sizes[0] or 0) + n for n in range(len(sizes))]
    plain = set(harms) <= {0, 1, None} and dlts[0] > 0
    if plain and (numbers or (patients[0] == len(_PATIENTS) - 1 and set(sizes) <= {0, 1})):
        return {}
    pending = _find(table, _PENDING)
    return {header: columns[header] for _, header in (patients, dlts, *filter(None, [pending]))}


def _whole(cell: str, number: int, header: str) -> int:
    value = 0 if is_blank(cell) else plain_number(cell)
    if value is None or value < 0 or value % 1 or value > MAX_PATIENTS:
        raise unreadable(f"row {number}, column {header.strip()}: {shown(cell)} is not a count of patients")
    return int(value)


def as_patients(table: Table, findings: Findings, name: str, *, allowed: bool) -> Table:
    """A row for each patient that is counted. Any other table is given back as it is."""
    is_dose = recogniser(among(DOSE_FIELDS, "dose", "dose_level"), findings.options.columns)
    counted = _counted(table) if any(map(is_dose, table.headers)) else {}
    if not counted or any(findings.options.columns.get(header, "dlt") != "dlt" for header in counted):
        return table
    if not allowed:
        raise unreadable(
            "the file holds counts by dose, but a live trial needs each patient on a row of their own. "
            "Counts serve `dosestep next` and Python"
        )
    rows, subjects, outcomes = list[int](), [], list[str]()
    for row, number in enumerate(table.numbers):
        if any(
            re.fullmatch("(?:grand)?total|all(?:doses|levels)?|overall|sum", key(cells[row])) for cells in table.columns
        ):
            continue
        size, dlts, *pending = (_whole(cells[row], number, header) for header, cells in counted.items())
        if dlts > size or (size and is_blank([*counted.values()][1][row])):
            raise unreadable(f"row {number}: the DLTs must be given, and be at most the {size} patients")
        # With the DLTs last, no rule finds that a patient has tolerated the dose since.
        own = [Typed("0")] * (size - dlts) + [Typed("1")] * dlts + [""] * sum(pending)
        subjects += [f"{name}row{number}-{place}" for place in range(1, len(own) + 1)]
        rows, outcomes = rows + [row] * len(own), outcomes + own
        at_most(len(rows), MAX_PATIENTS, "patients")
    is_subject = recogniser(among(SUBJECT_FIELDS, "subject"), ())
    others = zip(table.headers, table.columns, strict=True)
    kept = {h: [cells[row] for row in rows] for h, cells in others if h not in counted and not is_subject(h)}
    kept = {h: cells for h, cells in kept.items() if not re.search("dlt|tox|eval|pct|rate", key(h))}
    findings.note(f"Read as counts by dose: {len(rows)} patients with {outcomes.count('1')} DLTs.")
    findings.warn(
        "Counts carry no dates, so the rows are taken in the order of enrolment: the last is the current dose."
    )
    columns = {"subject": subjects, **kept, "DLT": outcomes}
    return replace(
        table, headers=list(columns), columns=list(columns.values()), numbers=[table.numbers[r] for r in rows]
    )
