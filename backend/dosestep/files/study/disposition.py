"""Who was never dosed, and who left the treatment or the study, by DM, DS and ADSL."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import timedelta
from itertools import chain

from dosestep.dosing.ladder.schedules import read_schedule
from dosestep.dosing.wording import listed
from dosestep.files.findings import Findings
from dosestep.files.patients.events import is_unrelated
from dosestep.files.patients.history import TOXICITY
from dosestep.files.sheet.cells import key, yes_or_no
from dosestep.files.sheet.facts import Facts, Leaving, Span
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.study.domains import DISPOSITION, DOSING, SUBJECTS
from dosestep.files.values.numbers import plain_number
from dosestep.files.values.spans import read_spans

_MILESTONE = re.compile(
    r"(?:subject)?(?:(?:informed)?(?:re)?consent(?:obtained|signed|given|ed)?|randomi[sz](?:ed|ation)|enroll?(?:ed|ment)"
    r"|eligibilitycriteriamet|enteredinto\w+|\w*unblind\w*|ongoing|continuing)"
)
_BEFORE_THE_DRUG = re.compile(r"screen|runin|leadin|washout")
# The date by which a subject had left, with the variable that gives the reason and what to say without one.
_ENDS = (
    (("dthdtc", "dthdt"), (), "death"),
    (("rfpendtc", "eosdt"), ("dcsreas", "dcdecod"), "end of participation"),
    (("eotdt",), ("dctreas",), ""),
)


def _from_ds(sheet: Sheet) -> Iterator[tuple[str, Leaving]]:
    kinds, codes, terms = sheet.variable("dscat"), sheet.variable("dsdecod"), sheet.variable("dsterm")
    parts = list(map("".join, zip(sheet.variable("epoch"), sheet.variable("dsscat"), strict=True)))
    rows = []
    for row in sheet.rows():
        what, part = key(codes[row] or terms[row]), key(parts[row])
        # Whoever completes a part of the study goes on to the next.
        goes_on = what.startswith("completed") and part and "study" not in part.replace("studytreatment", "")
        other = key(kinds[row]) in ("protocolmilestone", "otherevent") or _MILESTONE.fullmatch(what)
        if what and not other and not goes_on and not (what.startswith("completed") and "treat" in what):
            rows += [row] * (not _BEFORE_THE_DRUG.search(what))
    days = read_spans(sheet, sheet.standard("dsstdtc") or sheet.standard("astdt") or sheet.standard("dsdtc"), rows)
    for row in rows:
        why = "; ".join(dict.fromkeys(text.lower() for text in (codes[row], terms[row]) if text))
        yield sheet.subjects[row], Leaving(days.get(row, Span()), why[:200])


def _from_subjects(sheet: Sheet) -> Iterator[tuple[str, Leaving]]:
    for names, reasons, otherwise in _ENDS:
        why = sheet.variable(*reasons)
        for row, span in read_spans(sheet, next(filter(None, map(sheet.standard, names)), None), sheet.rows()).items():
            if why[row] or otherwise:
                yield sheet.subjects[row], Leaving(span, why[row].lower()[:200] or otherwise)


def _after_the_last_dose(sheet: Sheet, facts: Facts, schedule: str | None) -> Iterator[tuple[str, Leaving]]:
    """Of those who discontinued on no stated day. A dose covers the days until the next would have been due."""
    why, ended = sheet.variable("dctreas"), sheet.variable("eotdt")
    rows = [row for row in sheet.rows() if why[row] and not ended[row]]
    for row, span in read_spans(sheet, sheet.standard("trtedt"), rows).items():
        own = read_schedule(schedule or facts.schedules.get(sheet.subjects[row], ""))
        if span.day and (TOXICITY.search(why[row].lower()) or not facts.lists_doses):
            covered = int(7 / own.a_week) - 1 if own and own.a_week < 7 and not TOXICITY.search(why[row].lower()) else 0
            yield sheet.subjects[row], Leaving(Span(*[span.day + timedelta(covered)] * 2), why[row].lower()[:200])


def read_disposition(sheets: Sequence[Sheet], facts: Facts, schedule: str | None) -> None:
    """DS comes first, since it has the fuller reasons."""
    facts.lists_doses = any(sheet.domain in DOSING for sheet in sheets)
    for sheet in sorted(sheets, key=lambda sheet: sheet.domain not in DISPOSITION):
        if sheet.domain in (*DISPOSITION, *SUBJECTS):
            of_subjects = chain(_from_subjects(sheet), _after_the_last_dose(sheet, facts, schedule))
            for subject, leaving in _from_ds(sheet) if sheet.domain in DISPOSITION else of_subjects:
                facts.leavings.setdefault(subject, []).append(leaving)
        has_ends = sheet.domain == "ADSL" and any(map(sheet.standard, ("eosdt", "eosstt", "eotstt", "dctreas")))
        facts.lists_leavings |= sheet.domain in DISPOSITION or has_ends
        facts.registered.update(filter(None, sheet.subjects) if sheet.domain in SUBJECTS else ())
        if sheet.domain in (*DOSING, *SUBJECTS):
            facts.enrolled.update(filter(None, sheet.subjects))


def never_dosed(sheets: Sequence[Sheet], recorded: Collection[str]) -> list[str]:
    """Subjects of DM or ADSL of whom no file shows that they had the drug."""
    lists = [sheet for sheet in sheets if sheet.domain in SUBJECTS]
    if not any("dosed_on" in sheet.columns for sheet in lists) and not any(s.domain in DOSING for s in sheets):
        return []
    dosed = set(recorded)
    for sheet in sheets:
        # In ADSL a dose may be only the planned one.
        doses = () if sheet.is_from("dose", "dose01p") else ("dose", "dose_level", "amt")
        dosed.update(sheet.subjects[row] for name in (*doses, "dosed_on") for row in sheet.filled(name))
        dosed.update(sheet.subjects[row] for row in sheet.filled("dlt") if yes_or_no(sheet.cells("dlt")[row]))
        # EX may lag behind an event that was put down to the drug, or behind the lab.
        related, levels = sheet.variable("aerel", "arel"), sheet.cells("concentration")
        dosed.update(sheet.subjects[row] for row in sheet.rows() if related[row] and not is_unrelated(related[row]))
        dosed.update(sheet.subjects[row] for row in sheet.filled("concentration") if plain_number(levels[row]))
    return list(dict.fromkeys(s for sheet in lists for s in sheet.subjects if s and s not in dosed))


def note_never_dosed(subjects: Sequence[str], facts: Facts, findings: Findings) -> None:
    if subjects:
        findings.note(f"Left out, having never been dosed: {listed(subjects)}.")
    if waiting := [subject for subject in subjects if subject in facts.assigned and subject not in facts.leavings]:
        findings.warn(f"Assigned a dose, but with no dosing in the files: {listed(waiting)}. Enter any who had it.")
