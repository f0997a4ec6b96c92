"""What a committee should know of the patients on record."""

from collections.abc import Iterator, Mapping

from dosestep.dosing.ladder.design import about_missing_outcomes
from dosestep.dosing.rules.no_skipping import about_those_beyond
from dosestep.dosing.wording import count, listed
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.kinds.toxicity.warnings.about_dates import about_the_dates
from dosestep.kinds.toxicity.warnings.about_outliers import (
    about_outliers,
)

SEVERE_GRADE = 4


def _about_unmarked_backfill(
    design: ToxicityDesign, data: TrialData, patients: Mapping[str, ToxicityPatient]
) -> Iterator[str]:
    """Of the last patients, where they are below the one before them and no DLT explains the step down."""
    rows = data.in_turn(data.known | data.pending)
    levels = (data.index[rows] + 1).tolist()
    run = next((n for n, level in enumerate(reversed(levels)) if level != levels[-1]), 0)
    if not design.reads_the_last_cohort or not run or (before := levels[-run - 1]) < levels[-1]:
        return
    subjects = list(patients)
    unmarked = [subjects[row] for row in rows[-run:] if patients[subjects[row]].backfill is None]
    if unmarked and not data.dlts[: levels[-1] + 1].any():
        yield (
            f"Given level {design.level_name(levels[-1])} after level {design.level_name(before)}, and not marked as "
            f"backfill: {listed(unmarked)}. The rules take that as a step down. If it is backfill, mark it so."
        )


def _about_the_grades(
    design: ToxicityDesign, data: TrialData, patients: Mapping[str, ToxicityPatient]
) -> Iterator[str]:
    free = {subject: patient.grade for subject, patient in patients.items() if patient.dlt is False}
    ungraded = [subject for subject, grade in free.items() if grade is None]
    if ungraded and design.start_up_until_grade_2 and design.in_titration(data):
        yield f"No grade is on record for {listed(ungraded)}. A grade of 2 or more could end the small cohorts."
    if severe := [
        subject for subject, patient in patients.items() if patient.grade == SEVERE_GRADE and not patient.dlt
    ]:
        yield f"No DLT is on record, despite a drug-related event of grade 4: {listed(severe)}."
    if dead := [subject for subject, patient in patients.items() if patient.died]:
        yield f"A drug-related death counts as a DLT: {listed(dead)}. The committee should review it now."


def _about_what_does_not_count(design: ToxicityDesign, patients: Mapping[str, ToxicityPatient]) -> Iterator[str]:
    if late := [f"{s} ({p.uncounted_dlt})" for s, p in patients.items() if p.uncounted_dlt and not p.dlt]:
        yield f"Flagged as a DLT, but not counted: {listed(late)}. To count one, record it as the patient's DLT."
    if signs := [f"{subject} {p.possible_dlt}" for subject, p in patients.items() if p.possible_dlt and p.pending]:
        yield f"There may be a DLT that is not yet recorded: {'; '.join(signs)}."
    other = [
        f"{subject} ({design.name_amount(p.amount_given)} at {design.name_dose(p.dose_level)})"
        for subject, p in patients.items()
        if p.amount_given
        and p.amount_given_unit in (None, design.dose_unit)
        and design.level_of(p.amount_given) != p.dose_level
    ]
    if other:
        yield f"Counted at the assigned level, though given another amount: {listed(other)}."


def about_the_patients(
    design: ToxicityDesign, data: TrialData, patients: Mapping[str, ToxicityPatient]
) -> Iterator[str]:
    yield from _about_what_does_not_count(design, patients)
    yield from about_missing_outcomes("DLT outcome", patients)
    yield from about_the_dates(design, data, patients)
    yield from _about_unmarked_backfill(design, data, patients)
    yield from _about_the_grades(design, data, patients)
    if not design.uses_dlts and data.dlts.any():
        yield f"{design.label}'s model is blind to DLTs, and the record holds {count(data.dlts.sum(), 'DLT')}."
    yield from about_those_beyond(design, data, list(patients))
    if design.uses_auc and patients:
        awaited = {subject: p for subject, p in patients.items() if p.auc is None and not p.samples}
        if not data.measured.any():
            yield f"The model has no {design.words.one}, so it is not yet informed by exposure."
        elif awaited:
            counted = design.uses_dlts and any(patient.dlt is not None for patient in awaited.values())
            already = " Known DLT outcomes count already." * counted
            yield f"The {design.words.one} is awaited for {listed(list(awaited))}.{already}"
        yield from about_outliers(design, data, list(patients))
