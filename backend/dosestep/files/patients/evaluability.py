"""Who is not evaluable, by a flag or a reason, and what that does to an outcome beside it."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

from dosestep.days import today
from dosestep.dosing.wording import listed
from dosestep.files.patients.cut_off import read_cut_off
from dosestep.files.patients.remarks import read_remark
from dosestep.files.sheet.cells import key, yes_or_no
from dosestep.files.sheet.mapped import Rows, Sheet
from dosestep.files.values.spans import read_spans

NO_REASON = "Marked as not evaluable in an imported file."
# Marks a reason that a corrected export may take back, unlike one that a person gave.
DERIVED = "From the files: "
EVALUABLE = "is evaluable for DLT"
NOT_EVALUABLE = re.compile(r"(?:not|non|un|in)(?:dlt)?evaluable")
_OF_ANOTHER_END_POINT = re.compile(r"recist|respon|efficacy|tumou?r|\b(?:pk|pd|bor|orr)\b|scan|imaging", re.IGNORECASE)


def tell_the_population_flag(sheet: Sheet) -> None:
    """In many an ADSL, DLTFL marks who is evaluable. Then most patients have it."""
    if sheet.domain != "ADSL" or not sheet.is_from("dlt", "dltfl") or "evaluable" in sheet.columns:
        return
    column, rows = sheet.columns["dlt"], sheet.rows()
    most = sheet.known.is_export and 2 * sum(bool(yes_or_no(column.cells[row])) for row in rows) > len(rows)
    if (most and not column.mapped_by_user) or sheet.findings.given("dltfl"):
        text = f"What does Y in ADSL's {column.header} mean?"
        if sheet.findings.choose("dltfl", text, ("had a DLT", EVALUABLE)) == EVALUABLE:
            sheet.columns["evaluable"], sheet.read_as[column.header] = sheet.columns.pop("dlt"), "evaluable"


def settle_evaluability(
    sheet: Sheet, outcomes: dict[str, dict[str, Any]], recorded: Mapping[str, Mapping[str, Any]]
) -> None:
    """A DLT counts whatever a flag says, and "no DLT" proves nothing of a patient who is not evaluable."""
    flagged, toxic, unflagged, standing = sheet.known.evaluable | sheet.found.evaluable, [], [], []
    reasons = {s: recorded.get(s, {}).get("not_evaluable") for s, flag in sheet.found.evaluable.items() if flag}
    # An export's flag does not overrule a reason that a person gave.
    cleared = [s for s, why in reasons.items() if why and (not sheet.domain or why.startswith((NO_REASON, DERIVED)))]
    for subject, values in outcomes.items():
        before = recorded.get(subject, {})
        if values.get("not_evaluable") and values.get("dlt", before.get("dlt")):
            del values["not_evaluable"]
            toxic.append(subject)
        elif values.get("not_evaluable"):
            values["dlt"] = None
        elif values.get("dlt") is False and flagged.get(subject, True) is None:
            del values["dlt"]
            unflagged.append(subject)
        elif values.get("dlt") is False and before.get("not_evaluable") and subject not in cleared:
            del values["dlt"]
            standing.append(subject)
    for subject in cleared:
        outcomes.setdefault(subject, {}).setdefault("not_evaluable", None)
    if toxic:
        sheet.findings.warn(f"Marked as not evaluable, but with a DLT, which counts: {listed(toxic)}.")
    if unflagged:
        sheet.findings.note(f"Not yet flagged as evaluable, so their outcome is left pending: {listed(unflagged)}.")
    if standing:
        sheet.findings.note(f"On record as not evaluable, which having no DLT does not change: {listed(standing)}.")


def _implied_evaluable(sheet: Sheet) -> dict[str, bool | None]:
    """What a tracking sheet says in columns of its own, such as Status or Replaced."""
    found, table = dict[str, bool | None](), sheet.table
    for header, cells in (
        zip(table.headers, table.columns, strict=True) if "dlt" in sheet.columns and not sheet.domain else ()
    ):
        if header in {*sheet.read_as, *sheet.findings.options.columns} or _OF_ANOTHER_END_POINT.search(header):
            continue
        verdicts: dict[str, bool | None] = {cell: False for cell in set(cells) if NOT_EVALUABLE.fullmatch(key(cell))}
        if key(header) == "replaced":
            verdicts = {cell: False for cell in set(cells) if yes_or_no(cell)}
        elif re.fullmatch(r"(?:completed)?(?:the)?dlt(?:period|window)(?:completed?)?(?:yn)?", key(header)):
            verdicts = {cell: None for cell in set(cells) if yes_or_no(cell) is False}
        if own := {sheet.subjects[row]: verdicts[cells[row]] for row in sheet.rows() if cells[row] in verdicts}:
            sheet.findings.note(f"By column {header}, having no DLT clears none of {listed(list(own))}.")
            sheet.consulted.add(header)
            found |= {subject: verdict for subject, verdict in own.items() if found.get(subject) is not False}
    return found


def _read_evaluable(sheet: Sheet) -> dict[str, bool | None]:
    """None where an analysis flag has no verdict yet: it is blank, or says N until the window has passed."""
    if "evaluable" not in sheet.columns or _OF_ANOTHER_END_POINT.search(sheet.columns["evaluable"].header):
        return _implied_evaluable(sheet)
    words = {cell: key(cell) for cell in set(sheet.cells("evaluable"))}
    worded = {cell: "no" for cell, word in words.items() if word == "ne" or NOT_EVALUABLE.match(word)}
    worded |= {cell: "yes" for cell, word in words.items() if word in ("evaluable", "dltevaluable")}
    sheet.replace(
        "evaluable", {row: worded[cell] for row, cell in enumerate(sheet.cells("evaluable")) if cell in worded}
    )
    flags: dict[str, bool | None] = dict(sheet.agreed("evaluable", sheet.flags("evaluable")))
    if not key(sheet.columns["evaluable"].header).endswith(("fl", "fn")):
        return flags
    flags = dict.fromkeys(filter(None, sheet.subjects)) | flags
    if window := sheet.protocol.dlt_window_days:
        starts = read_spans(sheet, sheet.columns.get("dosed_on"), sheet.filled("dosed_on"))
        dosed = {s: date.fromisoformat(p["dosed_on"]) for s, p in sheet.recorded.items() if p.get("dosed_on")}
        dosed |= {sheet.subjects[row]: span.first for row, span in starts.items()}
        reach = min(read_cut_off(sheet.findings) or date.max, today())
        open_windows = (s for s, day in dosed.items() if (reach - day).days < window and s not in sheet.known.leavings)
        flags |= {subject: None for subject in open_windows if flags.get(subject) is False}
    return flags


def read_not_evaluable(sheet: Sheet, recorded: Mapping[str, Mapping[str, Any]], unevaluable: Rows) -> dict[str, str]:
    """By subject, why. `unevaluable` are the rows that another column marks so."""
    reasons, flagged = _read_reasons(sheet)
    sheet.found.evaluable = evaluable = _read_evaluable(sheet)
    marked = [
        *(sheet.subjects[row] for row in (*unevaluable, *flagged)),
        *(s for s in evaluable if evaluable[s] is False),
    ]
    standing = {subject: recorded.get(subject, {}).get("not_evaluable") or NO_REASON for subject in marked}
    return standing | sheet.agreed("not_evaluable", reasons)


def _read_reasons(sheet: Sheet) -> tuple[dict[int, str], Rows]:
    cells = sheet.cells("not_evaluable")
    remarks = {row: read_remark(sheet, cells[row]) for row in sheet.rows() if cells[row]}
    flagged = [row for row, remark in remarks.items() if remark is None and yes_or_no(cells[row])]
    return {row: remark for row, remark in remarks.items() if remark is not None}, flagged
