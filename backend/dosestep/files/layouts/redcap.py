"""REDCap's exports and ODM's records, whose first column ties a patient's rows together."""

from dosestep.files.limits import unreadable
from dosestep.files.sheet.cells import key
from dosestep.files.sheet.mapped import Column, Sheet
from dosestep.files.sheet.table import Table

_OWN_COLUMNS = {"redcapeventname", "redcaprepeatinstrument", "redcaprepeatinstance", "eventname", "repeatinstrument"}


def refuse_dictionary(table: Table) -> None:
    if {"formname", "fieldtype"} <= set(map(key, table.headers)):
        raise unreadable("this is a REDCap data dictionary, which holds no patients; export the records")


def has_records(table: Table) -> bool:
    return key(table.headers[0]) in ("recordid", "subjectkey") or any(
        key(header) in _OWN_COLUMNS or header.endswith(("_complete", "Complete?")) for header in table.headers
    )


def join_records(sheet: Sheet) -> None:
    """Gives all rows of a record the subject's name, which the export has on one form's row only."""
    table = sheet.table
    if not has_records(table):
        return
    header, records = table.headers[0], table.columns[0]
    if "subject" not in sheet.columns:
        if sheet.read_as.get(header) in (None, "study") and header not in sheet.findings.options.columns:
            if sheet.read_as.pop(header, None):
                del sheet.columns["study"]
            sheet.put("subject", Column(header, records))
        return
    subject = sheet.columns["subject"]
    if subject.header == header or not (
        key(header) in ("recordid", "subjectkey") or _OWN_COLUMNS & set(map(key, table.headers))
    ):
        return
    names: dict[str, str] = {}
    owners: dict[str, str] = {}
    for number, record, name in zip(table.numbers, records, subject.cells, strict=True):
        if record and name and names.setdefault(record, name) != name:
            sheet.findings.refuse(f"record {record} is also named {names[record]}", number, subject.header, name)
        elif record and name and owners.setdefault(name, record) != record:
            sheet.findings.refuse(f"names both record {owners[name]} and record {record}", number, subject.header, name)
    subject.cells = [name or names.get(record, "") for record, name in zip(records, subject.cells, strict=True)]
    sheet.consulted.add(header)
