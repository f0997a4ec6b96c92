"""Tells an arm from a dose cohort: "Part B, cohort 2: 20 mg" is of Part B, and "Cohort 2" is of no arm."""

import re
from collections import Counter
from collections.abc import Collection, Mapping

from dosestep.dosing.ladder.schedules import split_schedule
from dosestep.files.study.splits import ARM, COHORT, GROUP, Label, label_key

_AMOUNT = (
    r"(?<![a-z\d])\d[\d.,]*(?:\s*[/>-]\s*\d[\d.,]*)*(?:\s*(?:[x\u00d7*]\s*10\^?|e\+?)\d+)?\s*"
    r"(?:(?:[mnu\u00b5\u03bc]|mc)?g|m?iu|vp|vg|pfu|cells|[mg]bq|mci|gy)(?:\s*/\s*(?:kg|m\^?[2\u00b2]|d(?:ay)?|dose))*(?![a-z])"
)
_LEVEL = (
    r"\b(?:dose[ _-]*level|level|dl|dose)[ _.:#]*-?\d+[a-z]?\b|\b(?:low|mid(?:dle)?|medium|high)(?:est)?[ _-]*dose\b"
)
_COHORT_WORDS = (
    r"\b(?:(?:dose )?(?:escalation|expansion)|back-?fill|sentinel|mtd|rp2d|dose|cohorte?|kohorte"
    r"|safety|itt|pk|fas|per.protocol|expanded|extension|additional|extra|continued|starting|new"
    r"|first|second|third|fourth|fifth|sixth|seventh|eighth|ninth|tenth)\b"
)
_COHORT_NUMBER = r"\b(?:cohorte?|kohorte|coh|c|group)[ _.#-]*(?=\d)\d+"
NAMES_A_DOSE = re.compile(f"{_AMOUNT}|{_LEVEL}", re.IGNORECASE)
_DESIGNATOR = re.compile(r"((?:arm|part|stratum|group|module|schedule|regimen) \w{1,3}\b|[a-z]\d?(?= ?[:)]| - ))", re.I)
# With fewer labels, one dose to each may be chance.
FEWEST_COHORTS = 3
ROUTE_WORDS = r"\b(?:intravenous(?:ly)?|i\.?v|oral(?:ly)?|p\.?o|subcutaneous(?:ly)?|s\.?c)\b"


def _stem(text: str, dose: str, *, numbered: bool, of_samples: bool) -> str:
    """A label without its own dose, route or schedule. With `numbered`, a number only counts the dose cohorts."""
    parts, number = re.split(r"(\s\+\s|\b(?:plus|with|and)\b)", text), re.escape(dose.removesuffix(".0"))
    own = re.compile(rf"(?<![\d.,]){number}(?![\d.,])" if dose[:1].isdigit() else "(?!)")
    # Another drug's dose tells arms apart.
    dosed = [place for place, part in enumerate(parts) if NAMES_A_DOSE.search(part)]
    place = next((place for place in dosed if own.search(parts[place])), 0)
    if re.fullmatch(r"[A-Za-z]{2,}[-_]?\d+(?:mg)?", parts[place], re.IGNORECASE):  # A code such as ZX10 or ZX10MG.
        parts[place] = re.sub(rf"{own.pattern}(?:mg)?$", "", parts[place], flags=re.IGNORECASE)
    parts[place] = NAMES_A_DOSE.sub(" ", parts[place])
    text, words = "".join(parts), split_schedule(text)[1]
    # The reader of samples takes each profile's own infusion, so there a bolus is no other arm.
    patterns = [ROUTE_WORDS, *[r"\b(?:infusion|bolus)\b"] * of_samples, *[rf"\b{re.escape(words)}\b"] * bool(words)]
    patterns += [_COHORT_NUMBER, _COHORT_WORDS, r"^\W*\d+(?=[a-z]?\b)"] * numbered
    for pattern in patterns:
        text = re.sub(pattern, " ", text, flags=re.IGNORECASE)
    text = re.sub(r"(?<=\b[A-Za-z])-?\d+\b|(?<=\b[A-Za-z]AD) ?\d+\b", "", text) if numbered else text
    return re.sub(r"^[\s,;:/+_.-]+|[\s,;:/_.]+$|\s[+-]$", "", " ".join(re.sub(r"\(\W*\)", "", text).split()))


def _doses_by(names: Mapping[str, str], doses: Mapping[str, str]) -> dict[str, Counter[str]]:
    found: dict[str, Counter[str]] = {name: Counter() for name in names.values()}
    for subject, name in names.items():
        found[name].update([doses[subject]] if subject in doses else [])
    return found


def _are_arms(split: str, stems: Mapping[str, str], by_stem: Mapping[str, Counter[str]], *, numbered: bool) -> bool:
    """Bare codes such as A and B are arms where they climb the doses or share one. Words always are."""
    if not all(re.fullmatch(r"[a-z]?\d*[a-z]?|[ivx]+|low|mid|medium|high", stem) for stem in by_stem):
        return True
    named = [own for stem, own in by_stem.items() if stem]
    spans, shared = sum(len(own) > 1 for own in named), sum(map(len, named)) > len(set().union(*named))
    if split == COHORT or (split == GROUP and numbered):
        is_lettered = len(named) > 1 and all(re.search(r"\b[a-z]-?\d", text.lower()) for text in stems)  # A1, A2, B1.
        return is_lettered or spans >= min(2, len(by_stem)) or bool(shared and (spans or len(stems) > len(by_stem)))
    return split != ARM or bool(spans) or shared or len(by_stem) < FEWEST_COHORTS or not all(by_stem.values())


def without_dose_cohorts(
    split: str, labels: dict[str, Label], doses: Mapping[str, str], known: Collection[str], *, of_samples: bool
) -> dict[str, Label]:
    """Empty if the column only names the dose cohort. A label that is `known` as an arm's never does."""
    written = {subject: label.text for subject, label in labels.items()}
    by_text = _doses_by(written, doses)
    # One patient who got another dose does not make a cohort an escalation.
    climbs = (text for text, own in by_text.items() if len(own) > 1 and own.total() - max(own.values()) > 1)
    numbered = split in (COHORT, GROUP) and not any(re.search(r"\d", t) and not NAMES_A_DOSE.search(t) for t in climbs)
    stems = {}
    for text, own in by_text.items():
        counts = (numbered and text not in known) or (
            split == ARM and bool(re.search(f"{_COHORT_NUMBER}|coh", text.lower()))
        )
        stems[text] = _stem(text, max(own, key=own.__getitem__, default=""), numbered=counts, of_samples=of_samples)
    by_stem = _doses_by({subject: label_key(stems[text]) for subject, text in written.items()}, doses)
    # A cohort's bare letter may well be an arm's name too.
    is_known = split != COHORT and any(stem and stem in map(label_key, known) for stem in by_stem)
    if not any(by_stem) or not (is_known or _are_arms(split, stems, by_stem, numbered=numbered)):
        return {}
    # Arm B: ZX 20 mg BID also answers to B.
    short = {text: {found[1]} if (found := _DESIGNATOR.match(stem)) else set() for text, stem in stems.items()}
    return {
        subject: Label(stems[text] or "(unmarked)", header, aliases | short[text])
        for subject, (text, header, aliases) in labels.items()
    }
