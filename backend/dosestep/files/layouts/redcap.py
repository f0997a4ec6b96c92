"""REDCap's exports and ODM's records, whose first column ties a patient's rows together."""

import re

from dosestep.dosing.wording import listed
from dosestep.files.limits import unreadable
from dosestep.files.sheet.cells import key
from dosestep.files.sheet.mapped import Column, Sheet
from dosestep.files.sheet.table import Table

_OWN_COLUMNS = {"redcapeventname", "redcaprepeatinstrument", "redcaprepeatinstance", "eventname", "repeatinstrument"}
_STATUS = re.compile(r".*[_ ]complete\??|complete\?", re.IGNORECASE)
_UNFINISHED = re.compile(r"[01]0?|[01]?(?:incomplete|unverified)[01]?")


def _is_status(table: Table, header: str) -> bool:
    return any(map(_STATUS.fullmatch, table.names_of(header)))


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


def without_unfinished(sheet: Sheet, dlts: dict[int, bool]) -> dict[int, bool]:
    """Asks about each "no DLT" on a form that is incomplete or unverified. A DLT there counts regardless."""
    table = sheet.table
    if not dlts or (header := sheet.columns["dlt"].header) not in table.headers:
        return dlts
    # A form's status follows its fields. The earlier columns are for a file that was put in another order.
    place = table.headers.index(header)
    order = [*range(place + 1, len(table.headers)), *reversed(range(place))]
    ignored = {name for name, field in sheet.findings.options.columns.items() if not field}
    statuses = [number for number in order if _is_status(table, table.headers[number])]
    with_dlt, unfinished = {sheet.subjects[row] for row, dlt in dlts.items() if dlt}, dict[str, None]()
    for row in (row for row in dlts if sheet.subjects[row] not in with_dlt):
        own = next((number for number in statuses if table.columns[number][row]), None)
        if own is not None and table.headers[own] not in ignored:
            sheet.consulted.add(table.headers[own])
            if _UNFINISHED.fullmatch(key(table.columns[own][row])):
                unfinished[sheet.subjects[row]] = None
    if not unfinished:
        return dlts
    cause = f'The form that says "no DLT" for {listed(list(unfinished))} is incomplete or unverified.'
    if sheet.findings.choose("unfinished_forms", f"{cause} What is the outcome?", ("pending", "no DLT")) == "no DLT":
        return dlts
    sheet.findings.note(f"{cause} That outcome is not read.")
    return {row: dlt for row, dlt in dlts.items() if sheet.subjects[row] not in unfinished}
