"""Checks the revisions that were never fitted, because newer data came first, for a stop.

Otherwise quick entries could carry a trial past data on which it should have stopped. Each revision is rebuilt from
today's corrected values, less those that had not yet arrived.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from dosestep.dosing.contract.design import Design
from dosestep.errors import InputError
from dosestep.kinds.registry import kind_of, read_design
from dosestep.server.database.base import Document
from dosestep.server.fitting.inputs import read_data
from dosestep.server.fitting.tables import Fit
from dosestep.server.trail.tables import AuditEvent
from dosestep.server.trials.decisions import Decision
from dosestep.server.trials.records import design_versions
from dosestep.server.trials.tables import PatientVersion, Trial

CORRECTIONS = ("patient.corrected", "patient.withdrawn", "patient.reinstated")


def corrected_since(session: Session, trial: Trial, revision: int) -> bool:
    events = select(AuditEvent.id).filter_by(trial=trial.code).where(AuditEvent.revision > revision)
    return session.scalar(events.where(AuditEvent.kind.in_(CORRECTIONS)).limit(1)) is not None


def _unjudged(session: Session, trial: Trial) -> list[int]:
    """The earlier revisions to check: those since the last fit that did not stop, or since a stop was lifted."""
    went_on = select(func.max(Fit.id)).filter_by(trial_id=trial.id, status="ready")
    lifted = select(func.max(Decision.recommendation_id)).filter_by(trial_id=trial.id, lifts_stop=True)
    since = max(
        session.scalar(last) or 0 for last in (went_on.where(Fit.result["action"].as_string() != "stop"), lifted)
    )
    fits = select(Fit.revision, Fit.status, Fit.result).filter_by(trial_id=trial.id).where(Fit.id > since)
    # Skips fits that failed their checks. The exact engine may have been the faulty one, so it cannot judge alone.
    return sorted(
        {
            fit.revision
            for fit in session.execute(fits.where(Fit.revision < trial.revision))
            if not (fit.status == "failed" and fit.result["runs"])
        }
    )


def overtaken(session: Session, trial: Trial) -> Document | None:
    """What `stages` needs to rebuild those revisions: earlier designs, and when each patient and value arrived."""
    if not (revisions := _unjudged(session, trial)):
        return None
    designs = [
        {"until": later.revision, "design": version.document}
        for version, later in pairwise(design_versions(session, trial))
        if later.revision > revisions[0]
    ]
    versions = select(PatientVersion).filter_by(trial_id=trial.id)
    changed = versions.where(PatientVersion.revision > revisions[0]).with_only_columns(PatientVersion.subject)
    entered: dict[str, int] = {}
    arrived: dict[str, dict[str, int]] = defaultdict(dict)
    followed: dict[str, list[list[Any]]] = defaultdict(list)
    for version in session.scalars(versions.where(PatientVersion.subject.in_(changed)).order_by(PatientVersion.id)):
        entered.setdefault(version.subject, version.revision)
        if until := version.document.get("followed_until"):
            followed[version.subject].append([version.revision, until])
        for field, value in version.document.items():
            if value not in (None, []):
                arrived[version.subject].setdefault(field, version.revision)
    later = {
        subject: {field: revision for field, revision in fields.items() if revision > entered[subject]}
        for subject, fields in arrived.items()
    }
    later = {subject: fields for subject, fields in later.items() if fields}
    return {"revisions": revisions, "designs": designs, "entered": entered, "arrived": later, "followed": followed}


class Stage(NamedTuple):
    revision: int
    design: Design
    patients: dict[str, Any]


def stages(inputs: Document) -> Iterator[Stage]:
    """The patients at each skipped revision, with the design of that time. Amendments do not apply backwards."""
    past, (present, patients) = inputs["overtaken"], read_data(inputs)
    kind = kind_of(present)
    designs = [*((entry["until"], read_design(entry["design"])) for entry in past["designs"]), (math.inf, present)]

    @cache
    def patient(subject: str, awaited: frozenset[str], until: str | None, place: int) -> Any:
        values = patients[subject].model_dump(mode="json", exclude=set(awaited))
        if until and values.get("followed_until"):
            values["followed_until"] = max(min(until, values["followed_until"]), values.get("dosed_on") or "")
        with suppress(InputError):  # Corrected since to a dose which that design did not have.
            return kind.read_patient(designs[place][1], kind.moved(present, designs[place][1], values))

    def as_it_was(subject: str, revision: int) -> tuple[frozenset[str], str | None]:
        """The fields still to arrive, and how far the follow-up had come."""
        seen = [until for since, until in past.get("followed", {}).get(subject, []) if since <= revision]
        awaited = (field for field, since in past["arrived"].get(subject, {}).items() if since > revision)
        return frozenset(awaited), seen[-1] if seen else None

    for revision in past["revisions"]:
        place = next(place for place, (until, _) in enumerate(designs) if revision < until)
        known = {
            subject: patient(subject, *as_it_was(subject, revision), place)
            for subject in patients
            if past["entered"].get(subject, 0) <= revision
        }
        yield Stage(revision, designs[place][1], {subject: found for subject, found in known.items() if found})


def stop_passed(inputs: Document) -> str | None:
    for design, group in groupby(stages(inputs) if "overtaken" in inputs else (), lambda stage: stage.design):
        same = list(group)
        if found := kind_of(design).first_stop(design, (stage.patients for stage in same)):
            return (
                f"Revision {same[found.stage].revision}, which newer data overtook, stopped the trial. {found.reason}"
            )
    return None
