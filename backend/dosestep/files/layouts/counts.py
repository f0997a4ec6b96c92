"""Counts by dose, as a paper prints them: a row for each dose or cohort, with its patients and its DLTs."""

import re
from dataclasses import replace
from itertools import pairwise

from dosestep.dosing.contract.design import MAX_PATIENTS
from dosestep.dosing.wording import listed
from dosestep.files.findings import Findings, shown
from dosestep.files.limits import at_most, unreadable
from dosestep.files.sheet.cells import is_blank, key
from dosestep.files.sheet.fields import DOSE_FIELDS, SUBJECT_FIELDS, among
from dosestep.files.sheet.headers import recogniser
from dosestep.files.sheet.table import Table, Typed
from dosestep.files.values.numbers import plain_number

_MANY, _PEOPLE = "(?:(?:n|no|nr|num|number|total|count)(?:of)?)", "(?:patients|pts|subjects|participants)"
_HARM = "(?:dlt|tox|toxicit(?:y|ie)|doselimitingtoxicit(?:y|ie))s?"


def _counting(what: str) -> str:
    return f"{_MANY}?(?:{_PEOPLE}?{what}|{what}{_PEOPLE})"


# The usual headers of each count, the best first.
_HEADERS = {
    "evaluable": (
        _counting("(?:dlt)?(?:evaluable|evaluated|eval|assessable|assessed)(?:fordlts?)?"),
        _counting("complet(?:ed|ing)(?:the)?(?:dlt|observation)?(?:period|window|cycle1)?"),
    ),
    "treated": (_counting("(?:treated|dosed)"), f"{_MANY}?{_PEOPLE}|n(?:pat|obs)", _counting("enrolled"), "n|total"),
    "dlts": (f"{_MANY}?{_PEOPLE}?with(?:a|any)?{_HARM}", f"{_MANY}?{_HARM}", f"{_MANY}?events|y|r|x"),
    "pending": (_counting("(?:pending|ongoing|(?:still)?in(?:the)?(?:followup|window))"),),
    "unevaluable": (_counting("(?:(?:not|non|un|in)evaluable|ne|replaced)"),),
}
_RATIO = re.compile(r"(\d{1,4}) ?(?:/|of|in) ?(\d{1,4})")
PATIENTS, COUNTS = "a patient", "a count of patients"
Counted = dict[str, tuple[str, list[str]]]


def _bare(cell: str) -> str:
    """Without the percentage that often follows a count."""
    return re.sub(r"\s*\([\d.,\s%]+\)$", "", cell)


def _columns(table: Table) -> Counted:
    """By what it counts, each column's header and cells."""
    found, columns = Counted(), dict(zip(table.headers, table.columns, strict=True))
    # "No DLT" may count either those with one or those without.
    columns = {
        header: cells for header, cells in columns.items() if not re.match(r"no[ _]+(?:dlt|tox)", header.lower())
    }
    for name, spellings in _HEADERS.items():
        fits = (h for words in spellings for h in columns if re.fullmatch(f"(?:{words})(?:n|count)?(?:pct)?", key(h)))
        if header := next(fits, None):
            found[name] = header, list(map(_bare, columns[header]))
    if ratio := next((header for header in columns if re.match(rf"{_HARM}\s*/", header.lower())), None):
        found["dlts"] = ratio, list(map(_bare, columns[ratio]))
    header, cells = found.get("dlts", ("", []))
    if cells and all(ratios := [_RATIO.fullmatch(cell) for cell in cells]):
        found |= {name: (header, [r[part] for r in ratios if r]) for name, part in (("dlts", 1), ("evaluable", 2))}
    return found


def _are_counts(table: Table, counted: Counted, findings: Findings) -> bool:
    """N may be a row's number or a tumour's stage, and Evaluable a flag. A DLT above 1 leaves no doubt."""
    size = counted.get("evaluable") or counted.get("treated")
    if not size or "dlts" not in counted:
        return False
    (header, cells), sizes = counted["dlts"], [plain_number(cell) for cell in size[1] if not is_blank(cell)]
    numbers = [number for number in sizes if number is not None]
    if 2 * len(numbers) <= len(sizes):
        return False
    is_subject = recogniser(among(SUBJECT_FIELDS, "subject"), ())
    named = [key(h) for h in table.headers if is_subject(h) or findings.options.columns.get(h) == "subject"]
    says_so = header == size[0] or not re.fullmatch(f"{_HARM}|[yrx]", key(header))
    if set(named) - {"id"}:
        return False
    if says_so or any((plain_number(cell) or 0) > 1 for cell in cells):
        return True
    numbered = len(numbers) > 2 and all(a < b for a, b in pairwise(numbers)) and not 1 < numbers[0] < numbers[-1] < 30
    if numbered or max(numbers) <= 1:
        return False
    text = f"Column {size[0]} could count the patients of each row. What is a row?"
    return not named or findings.choose("rows", text, (PATIENTS, COUNTS)) == COUNTS


def _counts_in(counted: Counted, row: int, number: int) -> tuple[int, int, int]:
    """Those without a DLT, with one, and pending."""
    own = dict.fromkeys(_HEADERS, 0)
    for name, (header, cells) in counted.items():
        value = 0 if is_blank(cells[row]) else plain_number(cells[row])
        if value is None or value < 0 or value % 1 or value > MAX_PATIENTS:
            raise unreadable(f"row {number}, column {header}: {shown(cells[row])} is not a count of patients")
        own[name] = int(value)
    known = own["evaluable"] if "evaluable" in counted else own["treated"] - own["pending"] - own["unevaluable"]
    if own["dlts"] > known or (known and is_blank(counted["dlts"][1][row])):
        raise unreadable(f"row {number}: the DLTs must be given, and be at most the {known} patients with an outcome")
    return known - own["dlts"], own["dlts"], own["pending"]


def as_patients(table: Table, findings: Findings, name: str, *, allowed: bool) -> Table:
    """A row for each patient that is counted. Any other table is given back as it is."""
    is_dose = recogniser(among(DOSE_FIELDS, "dose", "dose_level"), findings.options.columns)
    doses = [cells for header, cells in zip(table.headers, table.columns, strict=True) if is_dose(header)]
    mapped = findings.options.columns
    counted = (
        {what: own for what, own in _columns(table).items() if mapped.get(own[0], "dlt") == "dlt"} if doses else {}
    )
    if not _are_counts(table, counted, findings):
        return table
    if not allowed:
        raise unreadable(
            "the file holds counts by dose, but a live trial needs each patient on a row of their own. "
            "Counts serve `dosestep next` and Python"
        )
    rows, subjects, outcomes = list[int](), [], list[str]()
    for row, number in enumerate(table.numbers):
        is_total = (
            re.fullmatch("(?:grand)?total|all(?:doses|levels)?|overall|sum", key(c[row])) for c in table.columns
        )
        if any(is_total) and not any(re.search(r"\d", cells[row]) for cells in doses):
            continue
        free, dlts, pending = _counts_in(counted, row, number)
        # With the DLTs last, no rule finds that a patient has tolerated the dose since.
        own = [Typed("0")] * free + [Typed("1")] * dlts + [""] * pending
        subjects += [f"{name}row{number}-{place}" for place in range(1, len(own) + 1)]
        rows, outcomes = rows + [row] * len(own), outcomes + own
        at_most(len(rows), MAX_PATIENTS, "patients")
    used = list(dict.fromkeys(header for header, _ in counted.values()))
    others = zip(table.headers, table.columns, strict=True)
    kept = {
        h: [own[r] for r in rows] for h, own in others if h not in used and not re.search("^id$|dlt|tox|eval", key(h))
    }
    findings.note(f"Read as counts by dose, from {listed(used)}: {len(rows)} patients with {outcomes.count('1')} DLTs.")
    findings.warn(
        "Counts carry no dates, so the rows are taken in the order of enrolment: the last is the current dose."
    )
    unused = [
        h for h in kept if not is_dose(h) and all(map(str.isdecimal, kept[h])) and not re.match("coh|row", key(h))
    ]
    if unused and "evaluable" not in counted:
        findings.warn(
            f"All patients are taken to have an outcome. If {listed(unused)} says otherwise, name it Evaluable."
        )
    columns = {"subject": subjects, **kept, "DLT": outcomes}
    return replace(
        table, headers=list(columns), columns=list(columns.values()), numbers=[table.numbers[r] for r in rows]
    )
