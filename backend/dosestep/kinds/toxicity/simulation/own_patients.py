"""Reads a user's own virtual patients from CSV or pasted rows."""

import re

from dosestep.errors import Fault, InputError, validated
from dosestep.files.findings import Findings, shown
from dosestep.files.formats.decoding import Decoded
from dosestep.files.formats.delimited import read_delimited
from dosestep.files.reading import ImportOptions
from dosestep.files.sheet.table import Table
from dosestep.files.values.numbers import plain_number
from dosestep.kinds.toxicity.simulation.scenario import MOST_OWN_PATIENTS, OwnPatient

COLUMNS = ("patient", *OwnPatient.model_fields)
# The rest of our own download, which follows from the columns above.
DERIVED = re.compile(r"dose_level|dose|true_auc|auc|dlt|concentration at .*|column \d+")
FAULTS_NAMED = 10


def read_own_patients(text: str) -> list[OwnPatient]:
    """Rows that share a `patient` are one patient."""
    table = _table(text)
    patients: dict[str | int, OwnPatient] = {}
    faults = []
    for number, *cells in zip(table.numbers, *table.columns, strict=True):
        row = {name.lower(): cell for name, cell in zip(table.headers, cells, strict=True) if cell}
        try:
            values = {name: _number(name, row[name], table) for name in OwnPatient.model_fields if name in row}
            patient = validated(OwnPatient, values)
            if patients.setdefault(row.get("patient", number), patient) != patient:
                raise InputError.at("patient", f"{shown(row['patient'])} has other values in an earlier row")
        except InputError as error:
            faults += [Fault("text", f"row {number}, {fault}") for fault in error.faults]
    if faults:
        raise InputError(*faults[:FAULTS_NAMED])
    if not 1 <= len(patients) <= MOST_OWN_PATIENTS:
        raise InputError.at("text", f"must hold 1 to {MOST_OWN_PATIENTS:,} patients, not {len(patients):,}")
    return list(patients.values())


def _table(text: str) -> Table:
    findings = Findings(ImportOptions())
    try:
        table = read_delimited(Decoded(text.lstrip("\ufeff"), "UTF-8"), lambda name: name.lower() in COLUMNS, findings)
    except InputError as error:
        raise InputError.at("text", str(error)) from None
    if findings.faulty:
        raise InputError(*(Fault("text", str(problem)) for problem in findings.problems[:FAULTS_NAMED]))
    names = [header.lower() for header in table.headers]
    if not {"clearance", "volume"} <= set(names):
        raise InputError.at("text", "must have a heading row with clearance and volume, and may have ka and alpha")
    for name in names:
        # Passing over a misspelled alpha would silently give every patient the default.
        if names.count(name) > 1 or not (name in COLUMNS or DERIVED.fullmatch(name)):
            raise InputError.at("text", f"the column {shown(name)} is repeated or not one of {', '.join(COLUMNS)}")
    return table


def _number(name: str, cell: str, table: Table) -> float:
    doubtful_marks = "[.,]" if table.separator == ";" else ","
    if re.fullmatch(rf"[1-9]\d{{0,2}}{doubtful_marks}\d{{3}}", cell):
        raise InputError.at(name, f"{shown(cell)} could have decimals or thousands; add a 0 or drop the mark")
    if (value := plain_number(cell)) is None:
        raise InputError.at(name, f"{shown(cell)} is not a number")
    return value
