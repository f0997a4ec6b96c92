"""Tells an arm from a dose cohort: "Part B, cohort 2: 20 mg" is of Part B, and "Cohort 2" is of no arm."""

import re
from collections import Counter
from collections.abc import Mapping

from dosestep.dosing.ladder.schedules import split_schedule
from dosestep.files.sheet.cells import key
from dosestep.files.study.splits import ARM, COHORT, GROUP, PREFIX, Label

_AMOUNT = (
    r"(?<![a-z\d])\d[\d.,]*(?:\s*[/>-]\s*\d[\d.,]*)*(?:\s*(?:[x\u00d7*]\s*10\^?|e\+?)\d+)?\s*"
    r"(?:(?:[mnu\u00b5\u03bc]|mc)?g|m?iu|vp|vg|pfu|cells|[mg]bq|mci|gy)(?:\s*/\s*(?:kg|m\^?[2\u00b2]|d(?:ay)?|dose))*(?![a-z])"
)
_LEVEL = (
    r"\b(?:dose[ _-]*level|level|dl|dose)[ _.:#]*-?\d+[a-z]?\b|\b(?:low|mid(?:dle)?|medium|high)(?:est)?[ _-]*dose\b"
)
_COHORT_WORDS = r"\b(?:(?:dose )?(?:escalation|expansion)|back-?fill|sentinel|mtd|rp2d|dose|cohorte?|kohorte)\b"
_COHORT_NUMBER = r"\b(?:cohorte?|kohorte|coh|c|group)[ _.#-]*(?=\d)\d+"
NAMES_A_DOSE = re.compile(f"{_AMOUNT}|{_LEVEL}", re.IGNORECASE)
_DESIGNATOR = re.compile(r"((?:arm|part|stratum|group|module|schedule|regimen) \w{1,3}\b|[a-z]\d?(?= ?[:)]| - ))", re.I)
ROUTE_WORDS = r"\b(?:intravenous(?:ly)?|i\.?v|infusion|bolus|oral(?:ly)?|p\.?o|subcutaneous(?:ly)?|s\.?c)\b"


def _stem(text: str, *, numbered: bool) -> str:
    """A label without its dose, route or schedule. With `numbered`, a number only counts the dose cohorts."""
    words = split_schedule(text)[1]
    patterns = [_AMOUNT, _LEVEL, ROUTE_WORDS, *(rf"\b{re.escape(word)}\b" for word in [words] if word)]
    patterns += [_COHORT_NUMBER, _COHORT_WORDS, r"^\W*\d+(?=[a-z]?\b)"] * numbered
    for pattern in patterns:
        text = re.sub(pattern, " ", text, flags=re.IGNORECASE)
    text = re.sub(r"(?<=\b[A-Za-z])-?\d+\b", "", text) if numbered else text
    return " ".join(re.sub(r"\(\W*\)", "", text).split()).strip(" ,;:/+-_.")


def without_dose_cohorts(split: str, labels: dict[str, Label], doses: Mapping[str, str]) -> dict[str, Label]:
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
    bare = {text: own for text, own in doses_by(written).items() if not NAMES_A_DOSE.search(text)}
    numbered = split in (COHORT, GROUP) and not spanning({t: own for t, own in bare.items() if re.search(r"\d", t)})
    stems = {
        text: _stem(
            text, numbered=numbered or (split == ARM and bool(re.search(f"{_COHORT_NUMBER}|coh", text.lower())))
        )
        for text in set(written.values())
    }
    by_stem = doses_by({subject: key(stems[text]) for subject, text in written.items()})
    codes = all(re.fullmatch(r"[a-z]?\d*[a-z]?|[ivx]+", key(PREFIX.sub("", stem))) for stem in stems.values())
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
