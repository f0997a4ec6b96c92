"""A first look at all files together, for what each one's reading depends on."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from dosestep.dosing.contract.design import Design
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.schedules import read_schedule
from dosestep.files.findings import Findings
from dosestep.files.layouts.ex import DAILY
from dosestep.files.opening import Parsed, open_sheet, read_rows
from dosestep.files.reading import ImportOptions
from dosestep.files.sheet.facts import Facts
from dosestep.files.sheet.fields import Field
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.study.disposition import never_dosed, read_disposition
from dosestep.files.study.labels import SCHEDULE, Labels, first_doses, read_labels
from dosestep.files.values.body_size import size_of
from dosestep.files.values.numbers import plain_number


class Survey(NamedTuple):
    sheets: list[Sheet]
    facts: Facts
    labels: Labels
    never_dosed: list[str]

    @property
    def everyone(self) -> list[str]:
        subjects = dict.fromkeys(subject for sheet in self.sheets for subject in sheet.subjects)
        return [subject for subject in subjects if subject and subject not in self.never_dosed]


def survey(
    tables: Sequence[Parsed], fields: Sequence[Field], design: Design, recorded: Collection[str], options: ImportOptions
) -> Survey:
    sheets = [open_sheet(parsed, fields, options) for parsed in tables]
    for sheet in sheets:
        sheet.subjects = [""] * len(sheet.table.numbers)
        if "subject" in sheet.columns:
            read_rows(sheet, recorded, ())
    undosed = never_dosed(sheets, recorded)
    labels, assigned = read_labels(sheets, by_amount=not size_of(design.dose_unit))
    facts = Facts(left_out=set(undosed), assigned=assigned)
    read_disposition(sheets, facts)
    labels = {split: {s: own[s] for s in own if s not in facts.left_out} for split, own in labels.items()}
    return Survey(sheets, facts, labels, undosed)


def splitting(found: Survey, design: Design, findings: Findings) -> Labels:
    """The labels, without schedules where those only tell this design's levels apart."""
    schedules = found.labels.get(SCHEDULE, {})
    is_ladder = isinstance(design, LevelDesign) and bool(design.regimens)
    if re.search(r"(?:/|per)\s*d(?:ay)?$", design.dose_unit or "") or findings.given("dose_per").lower() == DAILY:
        # 20 mg once and then twice a day are two levels, but 40 mg once and 20 mg twice would be pooled.
        rates = {s: read_schedule(label.text) for s, label in schedules.items()}
        doses = {subject: plain_number(dose) for subject, dose in first_doses(found.sheets).items()}
        given = {(dose * rate.a_week, rate) for s, rate in rates.items() if rate and (dose := doses.get(s))}
        daily = all(rate and rate.a_week >= 7 for rate in rates.values())
        is_ladder = is_ladder or (daily and len(given) == len({amount for amount, _ in given}))
    return {split: own for split, own in found.labels.items() if not (split == SCHEDULE and is_ladder)}
