"""Patients from a CSV file whose columns carry the fields' own names."""

import csv
import io
from typing import Any

from dosestep.dosing.contract import MAX_PATIENTS, Design
from dosestep.dosing.registry import kind_of
from dosestep.errors import Fault, InputError


def read_patients(content: bytes, design: Design) -> dict[str, Any]:
    try:
        rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError.at("", f"the file is not a CSV file in UTF-8: {error}") from None
    if len(rows) > MAX_PATIENTS:
        raise InputError.at("", f"a trial holds at most {MAX_PATIENTS} patients")
    patients: dict[str, Any] = {}
    faults: list[Fault] = []
    for number, row in enumerate(rows, 2):
        subject = (row.pop("subject", "") or "").strip()
        try:
            if not subject or subject in patients:
                raise InputError.at("subject", "is missing or repeated")
            patients[subject] = kind_of(design).read_patient(design, {k: v or None for k, v in row.items()})
        except InputError as error:
            faults += [Fault(f"row {number}, {fault.field}", fault.message) for fault in error.faults]
    if faults:
        raise InputError(*faults)
    return patients
