"""Finds the columns that split patients into arms, strata, schedules or formulations."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from dosestep.dosing.ladder.schedules import is_on, read_schedule
from dosestep.files.sheet.cells import is_blank, key, yes_or_no
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.sheet.mapping import users_mapping

ARM, SCHEDULE, COHORT, GROUP, DRUGS = "arm", "schedule", "cohort", "group", "combination"
_OF = "(?:study|trial|treatment|assigned|planned|escalation|doseescalation|patient)?"
_NAME = "(?:name|label|id|no|number|description)?"
# The ways to split patients, each with its usual headers, the best first.
SPLITS = {
    ARM: (f"{_OF}arm{_NAME}|bras|bra[zc]+i?o|studienarm", "trt(?:01)?p", "actarm|trt(?:01)?a", "(?:act)?armc(?:d|ode)"),
    "stratum": (
        rf"{_OF}(?:strat(?:um|a|ification(?:factor|group)?|ar?|r)?\d?r?|sub(?:group|study|population)){_NAME}",
    ),
    "part": (f"{_OF}(?:part|module|series|track){_NAME}",),
    GROUP: (
        f"(?:{_OF}|dose|dosing)(?:group|grp|gruppe|groupe|grupp?o){_NAME}",
        f"{_OF}population|(?:hepatic|renal|liver)(?:function|impairment)(?:group|cohort)|combo|combination(?:partner)?",
        "treatment|trt",
    ),
    COHORT: (f"(?:{_OF}|dose)(?:cohorte?|kohorte){_NAME}",),
    SCHEDULE: (
        f"(?:{_OF}|dos(?:e|ing))(?:schedule|sched|regimen){_NAME}|dosing(?:days|scheme|pattern)?",
        "(?:e[xc])?dosfrq|(?:dos(?:e|ing))?freq(?:uency)?",
    ),
    "formulation": ("(?:drug)?formulation|dos(?:e|age)form|(?:e[xc])?dosfrm",),
    "route": ("(?:e[xc]|dos(?:e|ing))?route(?:ofadministration)?",),
    DRUGS: ("e[xc]trt",),
}
# For a column with any other header.
_TELLING_VALUES = {
    "formulation": r".*\b(?:tablets?|capsules?|suspension|formulation)\b.*",
    GROUP: r"(?:arm|stratum|part|module|schedule|regimen)[ _-]+\w{1,3}\b.*|.*(?:pre-?treated|monotherapy|combination).*"
    r"|fed|fast(?:ed|ing)",
}
_ABOUT_THE_PATIENT = re.compile(
    r"sex|gender|site|cent(?:re|er)|country|race|ethnic|investigator|ecog|dlt|respons|status"
)
NO_ARM = re.compile(r"(?:matching|matched)?(?:placebo|pbo|vehicle)|scr(?:ee)?nfail\w*|not(?:assi?gn\w*|treated|trt)")
PREFIX = re.compile(r"^(?:arm|part|stratum|group|cohort|module|schedule|regimen)\b[ _:-]*(?=\w)", re.IGNORECASE)
_SIGNS = str.maketrans({"+": "plus", "<": "under", "\u2264": "under", ">": "over", "\u2265": "over"})
# Any of these may be another file's name for the same split.
UNSPECIFIC = (ARM, "stratum", "part", GROUP, COHORT)
_WORDS = {
    ARM: "arms?",
    "stratum": "strat(?:um|a)",
    SCHEDULE: "schedule",
    "formulation": "formulation",
    COHORT: "cohort",
}
_NOT_OF_THE_TRIAL = re.compile(r"prior|previous|date|start|end|size|circumference|visit|sampl|left|right|number of")
_NO_SPLIT = re.compile(r"left|right|ongoing|discontinued|completed|stopped|(?:on|off)(?:study|treatment|hold)?|active")
_ROUTES = {"iv|intraven.*|infusion|bolus": "intravenous", "po|oral.*|bymouth": "oral", "s[cq]|subcut.*": "subcutaneous"}
WHOLE_COHORT, MOST_ARMS = 3, 8


class Label(NamedTuple):
    text: str
    header: str
    # Other ways in which the files name it, such as by the arm's code.
    aliases: frozenset[str] = frozenset()


Labels = dict[str, dict[str, Label]]
"""By the kind of split, and then by subject."""


def same_label(split: str, one: str, other: str) -> bool:
    """Of schedules, `other` may leave out the breaks that `one` names."""
    if split == "route":
        one, other = usual_route(one), usual_route(other)
    return (split == SCHEDULE and is_on(one, other)) or label_key(one) == label_key(other)


def usual_route(text: str) -> str:
    return next((name for words, name in _ROUTES.items() if re.fullmatch(words, key(text))), text)


def label_key(text: str) -> str:
    """Letters and digits, with the signs that tell HER2+ from HER2- and <65 from >=65."""
    return key(PREFIX.sub("", text).translate(_SIGNS))


def per_subject(sheet: Sheet, cells: list[str], rows: list[int]) -> dict[str, list[str]]:
    blank = {cell for cell in set(cells) if (is_blank(cell) and key(cell) != "none") or NO_ARM.fullmatch(key(cell))}
    found: dict[str, list[str]] = {}
    for subject, cell in dict.fromkeys((sheet.subjects[row], cells[row]) for row in rows if cells[row] not in blank):
        found.setdefault(subject, []).append(cell)
    return found


def _has_own_cohorts(labels: Mapping[str, str], doses: Mapping[str, str]) -> bool:
    """Whether each label climbs the doses in whole cohorts of its own, as sex or tumour type would not."""
    turns = [(label, doses[subject]) for subject, label in labels.items() if subject in doses]
    whole = [cohort for cohort, size in Counter(turns).items() if size >= WHOLE_COHORT]
    climbing, shared = Counter(label for label, _ in whole), Counter(dose for _, dose in whole)
    blocks = sum(one != other for one, other in pairwise(turns))
    in_blocks = blocks <= len(set(turns)) + 1 and len(set(turns)) - len(whole) <= len(climbing)
    return in_blocks and climbing.keys() == set(labels.values()) and max(shared.values()) > 1 < max(climbing.values())


def _split_by_values(sheet: Sheet, header: str, cells: list[str], doses: Mapping[str, str]) -> str | None:
    if not 0 < len(values := {cell for cell in set(cells) if not is_blank(cell)}) <= MOST_ARMS or sheet.domain:
        return None
    if _NOT_OF_THE_TRIAL.search(header.lower()):
        return None
    if all(read_schedule(value) for value in values):
        return SCHEDULE
    for split, pattern in _TELLING_VALUES.items():
        if all(re.fullmatch(pattern, value[:100].lower()) for value in values):
            return split
    own = per_subject(sheet, cells, sheet.rows())
    if _ABOUT_THE_PATIENT.search(key(header)) or not own or any(len(labels) > 1 for labels in own.values()):
        return None
    outcome = all(yes_or_no(value) is not None for value in values) and "dlt" not in sheet.columns
    return GROUP if not outcome and _has_own_cohorts({s: own[s][0] for s in own}, doses) else None


def splitting_columns(sheet: Sheet, doses: Mapping[str, str]) -> dict[str, list[tuple[str, list[str]]]]:
    """By the kind of split, the headers and cells of its columns, the best first."""
    mapped, named = users_mapping(sheet.table, sheet.findings), key(sheet.findings.given(ARM))
    ranked = []
    for header, cells in zip(sheet.table.headers, sheet.table.columns, strict=True):
        field = mapped.get(header, sheet.read_as.get(header, ""))
        cells = sheet.cells("frequency") if field == "frequency" else cells
        if field not in ("", ARM, "treatment", "frequency", "route") or (field == "" and header in sheet.consulted):
            continue
        fits = (
            (rank, split)
            for split, spellings in SPLITS.items()
            for rank, spelling in enumerate(spellings)
            if any(re.fullmatch(spelling, key(name)) for name in sheet.table.names_of(header))
        )
        rank, split = (
            (-1, ARM) if field == ARM else next(fits, (9, {"frequency": SCHEDULE, "route": "route"}.get(field)))
        )
        words = "" if _NOT_OF_THE_TRIAL.search(header.lower()) else re.sub(r"[\W_]+", " ", header.lower())
        split = split or next((own for own, word in _WORDS.items() if re.search(rf"\b{word}\b", words)), None)
        split = split or _split_by_values(sheet, header, cells, doses)
        if not split and len(named) > 1 and named in map(key, set(cells)):  # The answer shows which column is meant.
            rank, split = -1, ARM
        if split and not all(is_blank(cell) or (rank >= 0 and _NO_SPLIT.fullmatch(key(cell))) for cell in set(cells)):
            ranked.append((rank, split, header, cells))
    found = defaultdict(list)
    for _, split, header, cells in sorted(ranked, key=lambda column: column[0]):
        found[split].append((header, cells))
    return found
