"""When each subject was dosed, last seen free of DLT, or had one."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any

from dosestep.dosing.wording import listed
from dosestep.files.contract import Documents
from dosestep.files.formats.decoding import ask_for_encoding
from dosestep.files.patients.remarks import read_remark
from dosestep.files.sheet.cells import is_blank, key
from dosestep.files.sheet.mapped import Sheet
from dosestep.files.values.dates import read_dates

_REMARKS = ("uncounted_dlt", "possible_dlt")
Patients = dict[str, dict[str, Any]]


def _per_subject(sheet: Sheet, days: Mapping[int, date], pick: Callable[[Iterable[date]], date]) -> dict[str, str]:
    own = defaultdict(list)
    for row, day in days.items():
        own[sheet.subjects[row]].append(day)
    return {subject: pick(found).isoformat() for subject, found in own.items()}


def add_follow_up(sheet: Sheet, patients: Patients, recorded: Documents) -> None:
    """Adds the file's dates to `patients`, which must have their outcomes already."""
    wanted = {name: sheet.filled(name) for name in ("dosed_on", "followed_until", "dlt_on", "dose_raised_on")}
    wanted["event_on"] = [row for row in sheet.filled("event_on") if row in sheet.dlt_rows]
    days = read_dates(sheet, wanted)
    dosed, onsets = (
        _per_subject(sheet, days["dosed_on"], min),
        _per_subject(sheet, days["event_on"] | days["dlt_on"], min),
    )
    if "concentration" in sheet.columns and "dosed_on" in sheet.columns and not sheet.table.is_our_export:
        # A lab's dosing date is that of the profile, which may follow a later dose.
        dosed = {s: min(day, recorded.get(s, {}).get("dosed_on") or day) for s, day in dosed.items()}
    dosed |= {subject: day.isoformat() for subject, day in sheet.known.dosed_on.items() if subject in dosed}
    raised = {subject: day.isoformat() for subject, day in sheet.found.raised_on.items()}
    # A date that is left out as partial or imputed still tells of a DLT.
    dated = dict.fromkeys([*onsets, *sheet.by_subject(wanted["dlt_on"])])
    if implied := [subject for subject in dated if "dlt" not in patients.get(subject, {})]:
        sheet.findings.note(f"The date of a DLT is taken to mean that there was one: {listed(implied)}.")
    found: dict[str, Mapping[str, Any]] = {
        "dosed_on": dosed,
        "dlt": dict.fromkeys(implied, True),
        "dlt_on": onsets,
        "followed_until": _free_until(sheet, _per_subject(sheet, days["followed_until"], max), onsets, recorded),
        "dose_raised_on": raised | _per_subject(sheet, days["dose_raised_on"], min),
        **{name: {sheet.subjects[r]: text for r, text in _remarks(sheet, name).items()} for name in _REMARKS},
        "backfill": sheet.agreed("backfill", sheet.flags("backfill")),
    }
    for field, values in found.items():
        for subject, value in values.items():
            patients.setdefault(subject, {})[field] = value
    _describe_dlts(sheet, patients, recorded)
    _order_by_dosing(sheet, dosed)


def _free_until(sheet: Sheet, seen: dict[str, str], onsets: Mapping[str, str], recorded: Documents) -> dict[str, str]:
    """A last contact goes on after a DLT. Only a column that says "free of DLT" contradicts one."""
    if not seen or re.search("followeduntil|free", key(sheet.columns["followed_until"].header)):
        return seen
    onset = {subject: onsets.get(subject) or recorded.get(subject, {}).get("dlt_on") for subject in seen}
    if after := [subject for subject, day in seen.items() if day > (onset[subject] or day)]:
        sheet.findings.note(f"A last contact after the DLT is not recorded: {listed(after)}.")
    return {subject: day for subject, day in seen.items() if subject not in after}


def _remarks(sheet: Sheet, name: str) -> dict[int, str]:
    cells = sheet.cells(name)
    return {row: text for row in sheet.rows() if cells[row] and (text := read_remark(sheet, cells[row]))}


def _describe_dlts(sheet: Sheet, patients: Patients, recorded: Documents) -> None:
    texts: dict[str, list[str]] = defaultdict(list)
    if "dlt_description" in sheet.columns:
        for row, text in _remarks(sheet, "dlt_description").items():
            texts[sheet.subjects[row]].append(text)
    elif sheet.dlt_rows and (terms := sheet.standard("aeterm") or sheet.standard("aedecod")):
        for row in sorted(sheet.dlt_rows):
            if not is_blank(text := terms.cells[row]) and not recorded.get(sheet.subjects[row], {}).get(
                "dlt_description"
            ):
                texts[sheet.subjects[row]].append(str(text))
                if not text.isascii():
                    ask_for_encoding(sheet.table, sheet.findings, text)
    with_dlt = [s for s in texts if {**recorded.get(s, {}), **patients.get(s, {})}.get("dlt")]
    for subject in with_dlt:
        patients.setdefault(subject, {})["dlt_description"] = "; ".join(dict.fromkeys(texts[subject]))
    if without := [subject for subject in texts if subject not in with_dlt]:
        sheet.findings.note(f"A DLT is described for {listed(without)}, but none is recorded. Check the outcome.")


def _order_by_dosing(sheet: Sheet, dosed: Mapping[str, str]) -> None:
    subjects = list(dict.fromkeys(filter(None, sheet.subjects)))
    if dosed and not sheet.order and dosed.keys() >= set(subjects) and not sheet.table.is_our_export:
        sheet.order = sorted(subjects, key=dosed.__getitem__)
        if sheet.order != subjects:
            sheet.findings.note("Subjects are taken in the order of their first dose.")
