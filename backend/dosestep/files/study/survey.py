"""A first look at all files together, for what each one's reading depends on."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from dosestep.dosing.contract.design import Design
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.schedules import read_schedule
from dosestep.dosing.wording import listed
from dosestep.files.findings import Findings
from dosestep.files.formats.decoding import ask_for_encoding
from dosestep.files.layouts import ex
from dosestep.files.opening import Parsed, open_sheet, read_rows
from dosestep.files.reading import ImportOptions
from dosestep.files.sheet.facts import Facts
from dosestep.files.sheet.fields import Field
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.study.arms import Arm, Chooser
from dosestep.files.study.disposition import never_dosed, read_disposition
from dosestep.files.study.labels import first_doses, read_labels, under_one_name
from dosestep.files.study.splits import SCHEDULE, Labels
from dosestep.files.values.body_size import size_of
from dosestep.files.values.numbers import plain_number

SAME, DIFFERENT = "the same patients", "different patients"


class Survey(NamedTuple):
    sheets: list[Sheet]
    facts: Facts
    labels: Labels
    never_dosed: list[str]

    @property
    def everyone(self) -> list[str]:
        subjects = dict.fromkeys(subject for sheet in self.sheets for subject in sheet.subjects)
        return [subject for subject in subjects if subject and subject not in self.never_dosed]


def _look_through(
    tables: Sequence[Parsed], fields: Sequence[Field], recorded: Collection[str], facts: Facts, options: ImportOptions
) -> list[Sheet]:
    sheets = [open_sheet(parsed, fields, options) for parsed in tables]
    for sheet in sheets:
        sheet.subjects, sheet.known = [""] * len(sheet.table.numbers), Facts(renamed=facts.renamed)
        if "subject" in sheet.columns:
            read_rows(sheet, recorded, ())
    return sheets


def _under_shorter_names(sheets: Sequence[Sheet], recorded: Collection[str], findings: Findings) -> dict[str, str]:
    """Patient 001, entered by hand, is ZX1-001 in an export. Taking them for two would halve a DLT rate."""
    present = dict.fromkeys(subject for sheet in sheets for subject in sheet.subjects if subject)
    absent = {subject for subject in recorded if subject not in present}
    endings = {s: [s[gap.end() :] for gap in re.finditer(r"[-_.:# ]+", s)] for s in present if s not in recorded}
    twins = {subject: short for subject, own in endings.items() for short in reversed(own) if short in absent}
    if not twins:
        return {}
    text = f"New subjects end like ones on record: {listed([f'{new} like {old}' for new, old in twins.items()])}."
    choices = (SAME, DIFFERENT) if len(set(twins.values())) == len(twins) else (DIFFERENT,)
    return twins if findings.choose("longer_names", f"{text} Who are they?", choices) == SAME else {}


def survey(
    tables: Sequence[Parsed],
    fields: Sequence[Field],
    design: Design,
    recorded: Collection[str],
    arm: Arm,
    findings: Findings,
) -> Survey:
    facts, on_record = Facts(), {*recorded, *arm.siblings}
    sheets = _look_through(tables, fields, on_record, facts, findings.options)
    if renamed := _under_shorter_names(sheets, on_record, findings):
        facts.renamed = renamed
        sheets = _look_through(tables, fields, on_record, facts, findings.options)
    undosed = never_dosed(sheets, recorded)
    facts.left_out = set(undosed)
    labels = read_labels(sheets, facts, arm.known_labels, by_amount=not size_of(design.dose_unit))
    read_disposition(sheets, facts, design.given_each_time(1)[1])
    labels = {split: {s: own[s] for s in own if s not in facts.left_out} for split, own in labels.items()}
    accented = [label.text for own in labels.values() for label in own.values() if not label.text.isascii()]
    for sheet in sheets if accented else ():
        ask_for_encoding(sheet.table, findings, accented[0])
    for subject, both in facts.in_two_arms.items():
        findings.refuse(f"has {both}. A patient is in one arm, and each needs a name of their own", subject=subject)
    return Survey(sheets, facts, under_one_name(labels, arm.remembered), undosed)


def _are_daily_amounts(found: Survey) -> bool:
    """20 mg once and then twice a day can be two levels, but 40 mg once and 20 mg twice would be pooled."""
    rates = {subject: read_schedule(label.text) for subject, label in found.labels.get(SCHEDULE, {}).items()}
    doses = {subject: plain_number(dose) for subject, dose in first_doses(found.sheets).items()}
    given = {(dose * rate.a_week, rate) for s, rate in rates.items() if rate and (dose := doses.get(s))}
    is_daily = all(rate and rate.a_week >= 7 for rate in rates.values())
    return is_daily and len(given) == len({amount for amount, _ in given})


def choose_arm(found: Survey, design: Design, arm: Arm, recorded: Collection[str], findings: Findings) -> Chooser:
    """Schedules are no arms where they only tell this design's levels apart."""
    ladder = design if isinstance(design, LevelDesign) else None
    by_the_day = (
        re.search(r"(?:/|per)\s*d(?:ay)?$", design.dose_unit or "") or findings.given(ex.PER).lower() == ex.DAILY
    )
    are_levels = (ladder and ladder.regimens) or (by_the_day and _are_daily_amounts(found))
    chooser = Chooser(arm, ladder.schedule if ladder else None, recorded, findings)
    labels = {split: own for split, own in found.labels.items() if not (split == SCHEDULE and are_levels)}
    chooser.choose(labels, found.everyone)
    if (
        (asked := findings.questions.get(SCHEDULE))
        and asked.is_open
        and asked.choices[1:]
        and _are_daily_amounts(found)
    ):
        text = "If the schedules are levels of one escalation, the design's doses must be daily amounts. What are they?"
        findings.ask(ex.PER, text, (ex.EACH, ex.DAILY))
    return chooser
