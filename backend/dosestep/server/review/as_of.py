"""A trial as it stood at a past revision."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from dosestep.kinds.registry import read_design
from dosestep.server.decisions.departures import departures
from dosestep.server.decisions.review import review_decisions
from dosestep.server.decisions.schemas import DecisionRecord
from dosestep.server.fitting.results import describe
from dosestep.server.fitting.schemas import StoredResult
from dosestep.server.fitting.tables import Fit
from dosestep.server.routes.schemas import PatientRecord
from dosestep.server.trail.stored import read_changes
from dosestep.server.trail.tables import AuditEvent
from dosestep.server.trials.records import design_versions
from dosestep.server.trials.tables import PatientVersion, Trial
from dosestep.server.web.fields import Design
from dosestep.server.web.refusals import Conflict, NotFound


class PastRevision(BaseModel):
    code: str
    title: str
    kind: str
    revision: int
    latest_revision: int
    since: datetime
    until: datetime | None = Field(description="When the next revision came, if one has.")
    state: str
    standing_stop: str | None
    design: Design
    amendment: int | None
    patients: list[PatientRecord]
    recommendation: StoredResult = Field(description="The last one for this revision. It may have finished later.")
    decisions: list[DecisionRecord] = Field(
        description="Those signed by then, newest first. Their `standing`, `newer_data` and `flags` are today's."
    )


def trial_as_of(session: Session, trial: Trial, revision: int) -> PastRevision:
    if revision > trial.revision:
        raise NotFound.at("", f"Trial {trial.code} has no revision {revision}; its latest is {trial.revision}.")
    start, end = (_first_event(session, trial, number) for number in (revision, revision + 1))
    fit = session.scalar(select(Fit).filter_by(trial_id=trial.id, revision=revision).order_by(Fit.id.desc()).limit(1))
    designs = [version for version in design_versions(session, trial) if version.revision <= revision]
    if start is None or fit is None or not designs:
        raise Conflict.at("", f"The record of revision {revision} is incomplete. Verify the audit trail.")
    last = select(func.max(PatientVersion.id)).filter_by(trial_id=trial.id).where(PatientVersion.revision <= revision)
    known = select(PatientVersion).where(PatientVersion.id.in_(last.group_by(PatientVersion.subject)))
    patients = session.scalars(known.order_by(PatientVersion.position)).all()
    flags = departures(session, trial, patients, designs[-1].document)
    standing, design = _standing(session, trial, end), read_design(designs[-1].document)
    return PastRevision(
        code=trial.code,
        title=trial.title,
        kind=trial.kind,
        revision=revision,
        latest_revision=trial.revision,
        since=datetime.fromisoformat(start.at),
        until=datetime.fromisoformat(end.at) if end else None,
        state=standing["state"],
        standing_stop=standing["standing_stop"],
        design=designs[-1].document,
        amendment=designs[-1].amendment,
        patients=[PatientRecord.of(design, patient, flags[patient.subject]) for patient in patients],
        recommendation=describe(session, trial, fit, compiling=False),
        decisions=[decision for decision in review_decisions(session, trial) if decision.revision <= revision],
    )


def _first_event(session: Session, trial: Trial, revision: int) -> AuditEvent | None:
    events = select(AuditEvent).filter_by(trial=trial.code, revision=revision)
    return session.scalar(events.order_by(AuditEvent.id).limit(1))


def _standing(session: Session, trial: Trial, end: AuditEvent | None) -> dict[str, Any]:
    """The state and the stop keep no versions of their own, so they come from the trail."""
    events = select(AuditEvent.changes).filter_by(trial=trial.code).where(AuditEvent.kind.startswith("trial."))
    standing: dict[str, Any] = {"state": "draft", "standing_stop": None}
    for changes in session.scalars((events.where(AuditEvent.id < end.id) if end else events).order_by(AuditEvent.id)):
        standing |= {field: change["new"] for field, change in (read_changes(changes) or {}).items()}
    return standing
