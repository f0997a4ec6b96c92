"""Each patient's label in every way that the files split them."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from dosestep.dosing.ladder.schedules import is_on, is_one_off, read_schedule, split_schedule
from dosestep.files.sheet.cells import key
from dosestep.files.sheet.facts import Facts
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.study.dose_cohorts import NAMES_A_DOSE, ROUTE_WORDS, without_dose_cohorts
from dosestep.files.study.splits import (
    ARM,
    COHORT,
    DRUGS,
    GROUP,
    NO_ARM,
    SCHEDULE,
    SPLITS,
    UNSPECIFIC,
    Label,
    Labels,
    per_subject,
    same_label,
    splitting_columns,
    usual_route,
)
from dosestep.files.values.numbers import plain_number

# Two columns of these are two factors. Two of any other kind, such as ARM and ARMCD, are two names for one thing.
_CROSSED = ("stratum", "part", GROUP)
_AGAIN = "\0"


def first_doses(sheets: Sequence[Sheet]) -> dict[str, str]:
    """As each is written, which is enough to tell one dose cohort from another."""
    doses: dict[str, str] = {}
    for name in ("dose_level", "dose"):
        for sheet in sheets:
            filled = set(sheet.filled(name))
            for row in filter(filled.__contains__, _rows_of_the_drug(sheet) if filled else ()):
                cell = sheet.cells(name)[row]
                doses.setdefault(sheet.subjects[row], str(plain_number(cell) or key(cell)))
    return doses


def _rows_of_the_drug(sheet: Sheet) -> list[int]:
    """In the order of dosing, and without the rows of other drugs."""
    rows, drugs = sheet.rows(), sheet.cells("treatment")
    if not sheet.is_from("treatment", "extrt", "ectrt"):
        return rows
    named = [key(drug) for drug in dict.fromkeys(drugs[row] for row in rows) if not NO_ARM.fullmatch(key(drug))]
    chosen = key(sheet.findings.given("treatment"))
    own = {drug for drug in set(drugs) if key(drug) == (chosen if chosen in named else next(iter(named), ""))}
    starts = sheet.variable("exstdtc", "ecstdtc")
    in_iso = all(starts[row][:4].isdigit() for row in rows)
    return sorted((row for row in rows if drugs[row] in own), key=lambda row: starts[row] if in_iso else "")


def _as_written(sheet: Sheet, doses: Mapping[str, str]) -> Iterator[tuple[str, str, Label]]:
    """The kind of split, the subject and the label. A later change of schedule or formulation does not count."""
    rows = _rows_of_the_drug(sheet)
    for split, columns in splitting_columns(sheet, doses).items():
        if split != ARM:  # One that never varies would hide another that does.
            columns.sort(key=lambda column: len({column[1][row] for row in rows} - {""}) < 2)
        (header, _), *_ = columns
        sheet.consulted.update(name for name, _ in columns)
        own, *others = (per_subject(sheet, cells, sheet.rows() if split == DRUGS else rows) for _, cells in columns)
        if split == SCHEDULE:
            own = {s: kept for s, texts in own.items() if (kept := [text for text in texts if not is_one_off(text)])}
        for subject, texts in own.items():
            beside = [other[subject][0] for other in others if subject in other]
            text = " + ".join(sorted(texts)) if split == DRUGS else ", ".join([texts[0], *beside * (split in _CROSSED)])
            text = usual_route(text) if split == "route" else text
            yield split, subject, Label(text[:100], header, frozenset({text, *beside}))
            if len(texts) > 1 and split in (*UNSPECIFIC, SCHEDULE) and key(header) not in ("treatment", "trt"):
                yield split, subject, Label(", ".join([texts[1], *beside * (split in _CROSSED)])[:100], header)
    for name in ("dose", "dose_level"):  # As in 40 mg BID.
        for subject, texts in per_subject(sheet, sheet.cells(name), rows if name in sheet.columns else []).items():
            if words := split_schedule(texts[0])[1]:
                yield SCHEDULE, subject, Label(_spelled(words, texts[0]), sheet.columns[name].header)


def _without_amounts(text: str) -> str:
    """So 2 x 10 mg tablets are a tablet."""
    text = re.sub(r"^\d+ ?[x\u00d7] ?(?=\d)|(?<=tablet)s|(?<=capsule)s", "", text, flags=re.IGNORECASE)
    return NAMES_A_DOSE.sub("", text).strip(" ,;:-")


def _spelled(words: str, text: str) -> str:
    start = text.lower().find(words)
    return text[start : start + len(words)] if start >= 0 else words


def _has_a_row_for_each_patient(sheet: Sheet) -> bool:
    return not sheet.domain and not sheet.columns.keys() & {"occasion", "time", "concentration", "event", "day"}


def _gathered(sheets: Sequence[Sheet], doses: Mapping[str, str]) -> Labels:
    """A subject's second label in one column is kept under another name, so that it goes through the same steps."""
    labels: Labels = {split: {} for split in SPLITS}
    for sheet in sheets:
        for split, subject, label in _as_written(sheet, doses):
            first = labels[split].setdefault(subject, label)
            if first.text != label.text and first.header == label.header and _has_a_row_for_each_patient(sheet):
                labels[split].setdefault(f"{subject}{_AGAIN}", label)
    return labels


def _take_from_names(labels: Labels, facts: Facts) -> None:
    """An arm's name often holds its schedule, its route and its dose."""
    for split in (ARM, COHORT, GROUP, "part"):
        for subject, label in labels[split].items():
            words, listed = split_schedule(label.text)[1], labels[SCHEDULE].get(subject)
            if words and (not listed or is_on(words, listed.text)):  # EXDOSFRQ leaves out the breaks.
                labels[SCHEDULE][subject] = label._replace(text=_spelled(words, label.text))
            if route := re.search(ROUTE_WORDS, label.text.lower()):
                labels["route"].setdefault(subject, label._replace(text=usual_route(route[0])))
            if NAMES_A_DOSE.search(label.text) and not re.match("act|trt(01)?a", key(label.header)):
                facts.assigned.setdefault(subject, label.text)


def read_labels(sheets: Sequence[Sheet], facts: Facts, known: Collection[str], *, by_amount: bool) -> Labels:
    """Also adds to the facts. `by_amount` is false where amounts go by body size, and tell nothing of the cohort."""
    doses = first_doses(sheets) if by_amount or any("dose_level" in sheet.columns for sheet in sheets) else {}
    labels, of_samples = _gathered(sheets, doses), any("concentration" in sheet.columns for sheet in sheets)
    _take_from_names(labels, facts)
    for split in (ARM, COHORT, GROUP, "part", DRUGS):
        labels[split] = without_dose_cohorts(split, labels[split], doses, known, of_samples=of_samples)
    for split in (SCHEDULE, "formulation"):  # As in 40 mg daily, or a 10 mg tablet.
        texts = {subject: _without_amounts(label.text) for subject, label in labels[split].items()}
        labels[split] = {s: label._replace(text=texts[s]) for s, label in labels[split].items() if texts[s]}
    for split, own in labels.items():
        for subject in [name.removesuffix(_AGAIN) for name in own if name.endswith(_AGAIN)]:
            second = own.pop(subject + _AGAIN)
            if subject in own and not same_label(split, own[subject].text, second.text):
                facts.in_two_arms[subject] = f"both {own[subject].text} and {second.text} in column {second.header}"
    facts.schedules = {s: label.text for s, label in labels[SCHEDULE].items() if read_schedule(label.text)}
    return {split: own for split, own in labels.items() if own}


def under_one_name(labels: Labels, remembered: Collection[str]) -> Labels:
    """One file's Arm may be another's Treatment group. Such columns are one split where no patient has both."""
    names = [split for split in UNSPECIFIC if split in remembered or split in labels]
    main = next((split for split in names if split in remembered), names[0] if names else ARM)
    joined = dict(labels)
    for split in (split for split in names if split != main and split in labels and split not in remembered):
        if not joined.get(main, {}).keys() & labels[split].keys():
            joined[main] = joined.get(main, {}) | joined.pop(split)
    return joined
