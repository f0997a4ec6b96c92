"""Concentration profiles from a file on its own, with no trial."""

from typing import NamedTuple

from dosestep.dosing.series import Sample
from dosestep.files.fields import PROFILE_FIELDS, SAMPLE_FIELDS, SUBJECT_FIELDS
from dosestep.files.opening import close_sheet, open_sheet, refuse_for_lack_of, unread_headers
from dosestep.files.reading import ImportOptions, Reading
from dosestep.files.samples import Profiles, read_samples
from dosestep.files.sheet import Column
from dosestep.files.subjects import read_subjects
from dosestep.pk.profile import Route
from dosestep.pk.units import symbol

FIELDS = (*SUBJECT_FIELDS, *PROFILE_FIELDS, *SAMPLE_FIELDS)


class ProfileFile(NamedTuple):
    # Without patients.
    reading: Reading
    samples: dict[str, list[Sample]]
    time_unit: str | None
    concentration_unit: str | None


def read_profiles(content: bytes, name: str, route: Route, options: ImportOptions) -> ProfileFile:
    """Every subject of the file is there, even one with no samples."""
    sheet = open_sheet(content, name, FIELDS, options)
    findings, profiles = sheet.findings, Profiles({})
    if "subject" not in sheet.columns and not unread_headers(sheet):
        sheet.columns["subject"] = Column("subject", ["1"] * len(sheet.table.numbers))
        findings.note("The file names no subject, so it is read as one profile, of subject 1.")
    if "concentration" not in sheet.columns:
        refuse_for_lack_of(sheet, "concentrations")
    elif "subject" not in sheet.columns:
        refuse_for_lack_of(sheet, "the subject")
    else:
        read_subjects(sheet, ())
        profiles = read_samples(sheet, route, None, own_units=True)
        if not profiles.by_subject and not findings.problems:
            findings.refuse("the file holds no samples")
    columns = close_sheet(sheet)
    reading = Reading(
        format=sheet.table.format,
        patients={},
        problems=findings.problems,
        notes=findings.notes,
        columns=columns,
        fields={field.name: field.title for field in FIELDS},
        questions=list(findings.questions.values()),
    )
    samples = {
        subject: [Sample(time=t, concentration=c) for t, c in profiles.by_subject.get(subject, {}).items()]
        for subject in dict.fromkeys(filter(None, sheet.subjects))
    }
    return ProfileFile(reading, samples, profiles.time_unit and symbol(profiles.time_unit), profiles.concentration_unit)
