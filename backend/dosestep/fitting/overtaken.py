"""Revisions that newer data overtook before their fit. They are judged too, so that no burst passes through a stop.

They are judged on the values as since corrected: only what had not yet arrived is left out.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from dosestep.database.base import Document
from dosestep.dosing.contract import Design
from dosestep.dosing.registry import kind_of
from dosestep.fitting.tables import Fit
from dosestep.trials.tables import PatientVersion, Trial


def overtaken(session: Session, trial: Trial) -> Document | None:
    """Those since the last ready fit, and in which revision each later patient and value arrived."""
    ready = select(func.coalesce(func.max(Fit.id), 0)).filter_by(trial_id=trial.id, status="ready").scalar_subquery()
    fits = select(Fit.revision, Fit.result).where(
        Fit.trial_id == trial.id, Fit.id > ready, Fit.revision < trial.revision
    )
    # A fit that ran and was not trusted is no matter for the exact engine alone: that may be the one at fault.
    unjudged = {fit.revision for fit in session.execute(fits) if not (fit.result and fit.result["runs"])}
    if not (revisions := sorted(unjudged)):
        return None
    versions = select(PatientVersion).filter_by(trial_id=trial.id)
    changed = versions.where(PatientVersion.revision > revisions[0]).with_only_columns(PatientVersion.subject)
    entered: dict[str, int] = {}
    arrived: dict[str, dict[str, int]] = defaultdict(dict)
    for version in session.scalars(versions.where(PatientVersion.subject.in_(changed)).order_by(PatientVersion.id)):
        entered.setdefault(version.subject, version.revision)
        for field, value in version.document.items():
            if value not in (None, []):
                arrived[version.subject].setdefault(field, version.revision)
    later = {
        subject: {field: revision for field, revision in fields.items() if revision > entered[subject]}
        for subject, fields in arrived.items()
    }
    return {"revisions": revisions, "entered": entered, "arrived": {s: fields for s, fields in later.items() if fields}}


def stages(design: Design, inputs: Document) -> Iterator[dict[str, Any]]:
    """The patients at each of the inputs' overtaken revisions."""
    values, past = {entry["subject"]: entry["values"] for entry in inputs["patients"]}, inputs["overtaken"]

    @cache
    def patient(subject: str, awaited: frozenset[str]) -> Any:
        return kind_of(design).read_patient(design, {f: v for f, v in values[subject].items() if f not in awaited})

    for revision in past["revisions"]:
        yield {
            subject: patient(subject, frozenset(f for f, r in past["arrived"].get(subject, {}).items() if r > revision))
            for subject in values
            if past["entered"].get(subject, 0) <= revision
        }


def stop_passed(design: Design, inputs: Document) -> str | None:
    if "overtaken" not in inputs or not (found := kind_of(design).first_stop(design, stages(design, inputs))):
        return None
    revision = inputs["overtaken"]["revisions"][found.stage]
    return f"Revision {revision}, which newer data overtook before its fit, stopped the trial. {found.reason}"
