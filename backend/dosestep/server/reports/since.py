"""What has changed since the committee last signed."""

from collections.abc import Iterator

from sqlalchemy.orm import Session

from dosestep.documents.wording import written
from dosestep.dosing.contract.design import Design, Patient
from dosestep.kinds.registry import kind_of
from dosestep.server.decisions.schemas import DecisionRecord
from dosestep.server.fitting.inputs import present_data, read_data
from dosestep.server.fitting.tables import Fit
from dosestep.server.trail.events import differences
from dosestep.server.trials.tables import Trial


def patients_since(session: Session, trial: Trial, decision: DecisionRecord) -> list[list[str]]:
    """A row for each patient who is not as the signer saw them, under a heading row. Empty if there is none."""
    signed = session.get_one(Fit, decision.recommendation).inputs
    (old_design, old), (design, new) = (
        read_data(signed) if signed else (None, {}),
        read_data(present_data(session, trial)),
    )
    kind, rows = kind_of(design), []
    for subject, patient in new.items():
        given, before = kind.name_given(design, patient), old.get(subject)
        changes = ["New"] if before is None else []
        if old_design and before and kind.highest_given(old_design, before) != kind.highest_given(design, patient):
            changes.append(f"Dose corrected from {kind.name_given(old_design, before)}")
        if changes := [*changes, *_changes(design, before, patient)]:
            rows.append([subject, given, "; ".join(changes)])
    if old_design:
        rows += [[s, kind.name_given(old_design, p), "Entered in error"] for s, p in old.items() if s not in new]
    return [["Subject", "Given", "Change"], *rows] if rows else []


def _changes(design: Design, before: Patient | None, now: Patient) -> Iterator[str]:
    """Each changed field as "old → new". A list, such as the samples, is shown by its length."""
    named = design.titles(kind_of(design).patient)
    for field, change in differences(dict(before or {}), dict(now)).items():
        old, new = (len(value) or None if isinstance(value, list) else value for value in change.values())
        if field != "dose_level" and (old, new) != (None, None):
            yield f"{named[field]}: {'' if old in (None, new) else f'{written(old)} → '}{written(new)}"
