"""Concentration profiles from a file on its own, with no trial."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from dosestep.dosing.contract.series import Sample
from dosestep.files.opening import close_sheet, open_sheet, parse, read_rows, refuse_for_lack_of, unread_headers
from dosestep.files.reading import File, ImportOptions, Reading
from dosestep.files.rows.leaving_out import without_the_faulty
from dosestep.files.samples.concentrations import Profiles, read_samples
from dosestep.files.samples.infusions import read_own_intervals
from dosestep.files.sheet.fields import INFUSION_FIELDS, PROFILE_FIELDS, SAMPLE_FIELDS, SUBJECT_FIELDS
from dosestep.files.sheet.mapped import Column, Sheet
from dosestep.files.sheet.protocol import Protocol
from dosestep.pk.units import symbol

FIELDS = (*SUBJECT_FIELDS, *PROFILE_FIELDS, *SAMPLE_FIELDS, *INFUSION_FIELDS)


class ProfileFile(NamedTuple):
    # Without patients.
    reading: Reading
    samples: dict[str, list[Sample]]
    dosing: Mapping[str, Mapping[str, Any]]
    time_unit: str | None
    concentration_unit: str | None


def read_profiles(content: bytes, name: str, protocol: Protocol, options: ImportOptions) -> ProfileFile:
    """Every subject of the file is there, even one with no samples."""

    parsed = parse(File(name, content), FIELDS, options)

    def read(left_out: list[str]) -> tuple[Sheet, Profiles]:
        sheet, profiles = open_sheet(parsed, FIELDS, options), Profiles({})
        sheet.protocol = protocol
        if "subject" not in sheet.columns and not unread_headers(sheet):
            sheet.columns["subject"] = Column("subject", ["1"] * len(sheet.table.numbers))
            sheet.findings.note("The file names no subject, so it is read as one profile, of subject 1.")
        if "concentration" not in sheet.columns:
            refuse_for_lack_of(sheet, "concentrations")
        elif "subject" not in sheet.columns:
            refuse_for_lack_of(sheet, "the subject")
        else:
            read_rows(sheet, (), left_out)
            profiles = read_samples(sheet, None, own_units=True)
            read_own_intervals(sheet)
            if not profiles.by_subject and not sheet.findings.problems:
                sheet.findings.refuse("the file holds no samples")
        return sheet, profiles

    sheet, profiles, _ = without_the_faulty(read)
    findings = sheet.findings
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
    return ProfileFile(
        reading, samples, sheet.dosing, profiles.time_unit and symbol(profiles.time_unit), profiles.concentration_unit
    )
