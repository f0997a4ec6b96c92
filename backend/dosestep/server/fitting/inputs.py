"""All that a fit depends on, as one document: sent to the worker, and stored with the result."""

from datetime import date
from typing import Any

from sqlalchemy import func, or_, select
from sqlalchemy.orm import Session

from dosestep.dosing.contract.design import Design
from dosestep.dosing.contract.enrolling import Entered
from dosestep.kinds.registry import KINDS, kind_of, read_design
from dosestep.server.database.base import Document
from dosestep.server.fitting.tables import Fit
from dosestep.server.trail.tables import AuditEvent
from dosestep.server.trials.decisions import last_decision
from dosestep.server.trials.entry_days import entry_days
from dosestep.server.trials.records import design_document, patients_of
from dosestep.server.trials.tables import Trial

# Events whose reason heads every recommendation's warnings, until someone signs a decision.
PASSED_STOP, LOST_DLT, RULES_CORRECTED = "import.passed_stop", "import.left_out_dlt", "rules.corrected"


def present_data(session: Session, trial: Trial) -> Document:
    patients = [patient for patient in patients_of(session, trial) if not patient.withdrawn]
    days = entry_days(session, trial, patients, KINDS[trial.kind].seen_fields)
    entered = {subject: {"entered": e._asdict() | {"day": e.day.isoformat()}} for subject, e in days.items()}
    return {
        "design": design_document(session, trial.id),
        "patients": [{"subject": p.subject, "values": p.document} | entered.get(p.subject, {}) for p in patients],
        "standing_stop": trial.standing_stop,
    }


def read_data(inputs: Document) -> tuple[Design, dict[str, Any]]:
    """The design, and the patients by subject. Those with a doubtful date count as pending."""
    design = read_design(inputs["design"])
    kind = kind_of(design)
    patients = {entry["subject"]: kind.read_patient(design, entry["values"]) for entry in inputs["patients"]}
    days = {entry["subject"]: entry["entered"] for entry in inputs["patients"] if "entered" in entry}
    entered = {subject: Entered(**day | {"day": date.fromisoformat(day["day"])}) for subject, day in days.items()}
    return design, kind.believed(design, patients, entered)


def carried_over(session: Session, trial: Trial) -> Document | None:
    """What the last result carries to the next fit, such as an open cohort's doses, plus `allowance`.

    Stops that carry nothing are skipped. A kind that carries anything does so with every dose, so no result before the
    last dose need be read.
    """
    carried = Fit.result["carried"]
    telling = or_(carried.as_string().is_not(None), Fit.result["action"].as_string() != "stop")
    ready = select(carried).where(Fit.trial_id == trial.id, Fit.status == "ready", telling)
    found: Document = session.scalar(ready.order_by(Fit.id.desc()).limit(1)) or {}
    return {name: value for name, value in found.items() if name != "allowed"} | allowance(session, trial) or None


def allowance(session: Session, trial: Trial) -> Document:
    decision = last_decision(session, trial)
    signed = decision and session.get_one(Fit, decision.recommendation_id)
    if not (decision and decision.choice and signed and signed.inputs and signed.result):
        return {}
    design, patients = read_data(signed.inputs)
    kind = kind_of(design)
    return kind.allowance(kind.result.model_validate(signed.result), patients, decision.choice)


def notices(session: Session, trial: Trial) -> list[str]:
    events = select(AuditEvent.reason).filter_by(trial=trial.code)
    signed = events.with_only_columns(func.coalesce(func.max(AuditEvent.id), 0)).filter_by(kind="decision.signed")
    since = events.where(
        AuditEvent.kind.in_([PASSED_STOP, LOST_DLT, RULES_CORRECTED]), AuditEvent.id > session.scalar(signed)
    )
    return [reason for reason in session.scalars(since.order_by(AuditEvent.id.desc())) if reason]
