"""Finds the columns that split patients into arms, strata, schedules or formulations, and each patient's label."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from dosestep.dosing.ladder.schedules import is_one_off, read_schedule, same_schedule, split_schedule
from dosestep.files.sheet.cells import is_blank, key, yes_or_no
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.sheet.mapping import users_mapping
from dosestep.files.values.numbers import plain_number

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
        f"{_OF}population|(?:hepatic|renal|liver)(?:function|impairment)(?:group)?",
        "treatment|trt",
    ),
    COHORT: (f"(?:{_OF}|dose)(?:cohorte?|kohorte){_NAME}",),
    SCHEDULE: (
        f"(?:{_OF}|dos(?:e|ing))(?:schedule|sched|regimen){_NAME}",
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
_NO_ARM = re.compile(r"(?:matching|matched)?(?:placebo|pbo|vehicle)|scr(?:ee)?nfail\w*|not(?:assi?gn\w*|treated|trt)")
_AMOUNT = (
    r"(?<![a-z\d])\d[\d.,]*(?:\s*[/>-]\s*\d[\d.,]*)*(?:\s*(?:[x\u00d7*]\s*10\^?|e\+?)\d+)?\s*"
    r"(?:(?:[mnu\u00b5\u03bc]|mc)?g|m?iu|vp|vg|pfu|cells|[mg]bq|mci|gy)(?:\s*/\s*(?:kg|m\^?[2\u00b2]|d(?:ay)?|dose))*(?![a-z])"
)
_LEVEL = (
    r"\b(?:dose[ _-]*level|level|dl|dose)[ _.:#]*-?\d+[a-z]?\b|\b(?:low|mid(?:dle)?|medium|high)(?:est)?[ _-]*dose\b"
)
_COHORT_WORDS = r"\b(?:(?:dose )?(?:escalation|expansion)|back-?fill|sentinel|mtd|rp2d|dose|cohorte?|kohorte)\b"
_COHORT_NUMBER = r"\b(?:cohorte?|kohorte|coh|c|group)[ _.#-]*(?=\d)\d+"
_PREFIX = re.compile(r"^(?:arm|part|stratum|group|cohort|module|schedule|regimen)\b[ _:-]*(?=\w)", re.IGNORECASE)
_DESIGNATOR = re.compile(r"((?:arm|part|stratum|group|module|schedule|regimen) \w{1,3}\b|[a-z]\d?(?= ?[:)]| - ))", re.I)
_ROUTES = {"iv|intraven.*|infusion|bolus": "intravenous", "po|oral.*|bymouth": "oral", "s[cq]|subcut.*": "subcutaneous"}
_ROUTE_WORDS = r"\b(?:intravenous(?:ly)?|i\.?v|infusion|bolus|oral(?:ly)?|p\.?o|subcutaneous(?:ly)?|s\.?c)\b"
WHOLE_COHORT = 3


class Label(NamedTuple):
    text: str
    header: str
    # Other ways in which the files name it, such as by the arm's code.
    aliases: frozenset[str] = frozenset()


Labels = dict[str, dict[str, Label]]
"""By the kind of split, and then by subject."""


def same_label(split: str, one: str, other: str) -> bool:
    if split == SCHEDULE and same_schedule(one, other):
        return True
    return key(_PREFIX.sub("", one)) == key(_PREFIX.sub("", other))


def first_doses(sheets: Sequence[Sheet]) -> dict[str, str]:
    """As each is written, which is enough to tell one dose cohort from another."""
    doses: dict[str, str] = {}
    for name in ("dose_level", "dose"):
        for sheet in sheets:
            for row in sheet.filled(name):
                cell = sheet.cells(name)[row]
                doses.setdefault(sheet.subjects[row], str(plain_number(cell) or key(cell)))
    return doses


def _per_subject(sheet: Sheet, cells: list[str], rows: list[int]) -> dict[str, list[str]]:
    blank = {cell for cell in set(cells) if is_blank(cell) or _NO_ARM.fullmatch(key(cell))}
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
    if not 0 < len(values := {cell for cell in set(cells) if not is_blank(cell)}) < len(SPLITS) or sheet.domain:
        return None
    if all(read_schedule(value) for value in values):
        return SCHEDULE
    for split, pattern in _TELLING_VALUES.items():
        if all(re.fullmatch(pattern, value[:100].lower()) for value in values):
            return split
    own = _per_subject(sheet, cells, sheet.rows())
    if _ABOUT_THE_PATIENT.search(key(header)) or not own or any(len(labels) > 1 for labels in own.values()):
        return None
    outcome = all(yes_or_no(value) is not None for value in values) and "dlt" not in sheet.columns
    return GROUP if not outcome and _has_own_cohorts({s: own[s][0] for s in own}, doses) else None


def _columns(sheet: Sheet, doses: Mapping[str, str]) -> dict[str, list[tuple[str, list[str]]]]:
    """By the kind of split, the headers and cells of its columns, the best first."""
    mapped, named = users_mapping(sheet.table, sheet.findings), key(sheet.findings.given(ARM))
    ranked = []
    for header, cells in zip(sheet.table.headers, sheet.table.columns, strict=True):
        field = mapped.get(header, sheet.read_as.get(header, ""))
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
        split = split or _split_by_values(sheet, header, cells, doses)
        if not split and len(named) > 1 and named in map(key, set(cells)):  # The answer shows which column is meant.
            rank, split = -1, ARM
        if split and not all(map(is_blank, set(cells))):
            ranked.append((rank, split, header, cells))
    found = defaultdict(list)
    for _, split, header, cells in sorted(ranked, key=lambda column: column[0]):
        found[split].append((header, cells))
    return found


def _rows_of_the_drug(sheet: Sheet) -> list[int]:
    """In the order of dosing, and without the rows of other drugs."""
    rows, drugs = sheet.rows(), sheet.cells("treatment")
    if not sheet.is_from("treatment", "extrt", "ectrt"):
        return rows
    named = [key(drug) for drug in dict.fromkeys(drugs[row] for row in rows) if not _NO_ARM.fullmatch(key(drug))]
    chosen = key(sheet.findings.given("treatment"))
    own = {drug for drug in set(drugs) if key(drug) == (chosen if chosen in named else next(iter(named), ""))}
    starts = sheet.variable("exstdtc", "ecstdtc")
    in_iso = all(starts[row][:4].isdigit() for row in rows)
    return sorted((row for row in rows if drugs[row] in own), key=lambda row: starts[row] if in_iso else "")


def _as_written(sheet: Sheet, doses: Mapping[str, str]) -> Iterator[tuple[str, str, Label]]:
    """The kind of split, the subject and the label. A later change of schedule or formulation does not count."""
    rows = _rows_of_the_drug(sheet)
    for split, columns in _columns(sheet, doses).items():
        (header, _), *_ = columns
        sheet.consulted.update(name for name, _ in columns)
        own, *others = (_per_subject(sheet, cells, sheet.rows() if split == DRUGS else rows) for _, cells in columns)
        if split == SCHEDULE:
            own = {s: kept for s, texts in own.items() if (kept := [text for text in texts if not is_one_off(text)])}
        for subject, texts in own.items():
            beside = [other[subject][0] for other in others if subject in other]
            text = (
                " + ".join(sorted(texts)) if split == DRUGS else ", ".join([texts[0], *beside * (split == "stratum")])
            )
            text = _route(text) if split == "route" else text
            yield split, subject, Label(text[:100], header, frozenset({text, *beside}))
    for name in ("dose", "dose_level"):  # As in 40 mg BID.
        for subject, texts in _per_subject(sheet, sheet.cells(name), rows if name in sheet.columns else []).items():
            if words := split_schedule(texts[0])[1]:
                yield SCHEDULE, subject, Label(_spelled(words, texts[0]), sheet.columns[name].header)


def _route(text: str) -> str:
    return next((name for words, name in _ROUTES.items() if re.fullmatch(words, key(text))), text)


def _spelled(words: str, text: str) -> str:
    start = text.lower().find(words)
    return text[start : start + len(words)] if start >= 0 else words


def _stem(text: str, *, numbered: bool) -> str:
    """A label without its dose, route or schedule. With `numbered`, a number only counts the dose cohorts."""
    words = split_schedule(text)[1]
    patterns = [_AMOUNT, _LEVEL, _ROUTE_WORDS, *(rf"\b{re.escape(word)}\b" for word in [words] if word)]
    patterns += [_COHORT_NUMBER, _COHORT_WORDS, r"^\W*\d+(?=[a-z]?\b)"] * numbered
    for pattern in patterns:
        text = re.sub(pattern, " ", text, flags=re.IGNORECASE)
    text = re.sub(r"(?<=\b[A-Za-z])-?\d+\b", "", text) if numbered else text
    return " ".join(re.sub(r"\(\W*\)", "", text).split()).strip(" ,;:/+-_.")


def _without_dose_cohorts(split: str, labels: dict[str, Label], doses: Mapping[str, str]) -> dict[str, Label]:
    """Empty if the column only names the dose cohort."""

    def doses_by(names: Mapping[str, str]) -> dict[str, Counter[str]]:
        found: dict[str, Counter[str]] = {name: Counter() for name in names.values()}
        for subject, name in names.items():
            found[name].update([doses[subject]] if subject in doses else [])
        return found

    def spanning(found: Mapping[str, Counter[str]]) -> int:
        """One patient who got another dose does not make a cohort an escalation."""
        return sum(len(own) > 1 and own.total() - max(own.values()) > 1 for own in found.values())

    written = {subject: label.text for subject, label in labels.items()}
    bare = {text: own for text, own in doses_by(written).items() if not re.search(f"{_AMOUNT}|{_LEVEL}", text.lower())}
    numbered = split in (COHORT, GROUP) and not spanning({t: own for t, own in bare.items() if re.search(r"\d", t)})
    stems = {
        text: _stem(
            text, numbered=numbered or (split == ARM and bool(re.search(f"{_COHORT_NUMBER}|coh", text.lower())))
        )
        for text in set(written.values())
    }
    by_stem = doses_by({subject: key(stems[text]) for subject, text in written.items()})
    codes = all(re.fullmatch(r"[a-z]?\d*[a-z]?|[ivx]+", key(_PREFIX.sub("", stem))) for stem in stems.values())
    spans = sum(len(own) > 1 for stem, own in by_stem.items() if stem)
    named = [own for stem, own in by_stem.items() if stem]
    shared = sum(map(len, named)) > len(set().union(*named))
    if split == COHORT or (split == GROUP and numbered):
        is_split = not codes or spans >= min(2, len(by_stem)) or (shared and (spans or len(stems) > len(by_stem)))
        is_split = is_split or (shared and all(re.search(r"[a-z]\d", text.lower()) for text in stems))
    else:
        is_split = not codes or split != ARM or spans or shared or len(by_stem) == 1 or not all(by_stem.values())
    if not is_split or not any(by_stem):
        return {}
    # Arm B: ZX 20 mg BID also answers to B.
    short = {text: {found[1]} if (found := _DESIGNATOR.match(stem)) else set() for text, stem in stems.items()}
    return {
        subject: Label(stems[text] or "(unmarked)", header, aliases | short[text])
        for subject, (text, header, aliases) in labels.items()
    }


def read_labels(sheets: Sequence[Sheet], *, by_amount: bool = True) -> tuple[Labels, dict[str, str]]:
    """With the label that names each subject's planned dose. Amounts by body size tell nothing of the cohort."""
    doses = first_doses(sheets) if by_amount or any("dose_level" in sheet.columns for sheet in sheets) else {}
    labels: Labels = {split: {} for split in SPLITS}
    for sheet in sheets:
        for split, subject, label in _as_written(sheet, doses):
            labels[split].setdefault(subject, label)
    assigned: dict[str, str] = {}
    for split in (ARM, COHORT, GROUP, "part"):
        for subject, label in labels[split].items():
            if words := split_schedule(label.text)[1]:
                labels[SCHEDULE].setdefault(subject, label._replace(text=_spelled(words, label.text)))
            if route := re.search(_ROUTE_WORDS, label.text.lower()):
                labels["route"].setdefault(subject, label._replace(text=_route(route[0])))
            if re.search(f"{_AMOUNT}|{_LEVEL}", label.text.lower()) and not re.match(
                "act|trt(01)?a", key(label.header)
            ):
                assigned.setdefault(subject, label.text)
    for split in (ARM, COHORT, GROUP, "part", DRUGS):
        labels[split] = _without_dose_cohorts(split, labels[split], doses)
    for subject, label in labels[SCHEDULE].items():  # As in a regimen of 40 mg daily.
        text = re.sub(f"{_AMOUNT}|{_LEVEL}", "", label.text, flags=re.IGNORECASE).strip(" ,;:-")
        labels[SCHEDULE][subject] = label._replace(text=text)
    found = {split: {s: label for s, label in own.items() if label.text} for split, own in labels.items()}
    return {split: own for split, own in found.items() if own}, assigned
