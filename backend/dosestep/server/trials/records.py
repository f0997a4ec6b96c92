"""Reads what is on record."""

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from dosestep.dosing.contract.design import Design
from dosestep.kinds.registry import read_design
from dosestep.server.database.base import Document
from dosestep.server.trials.tables import DesignVersion, PatientVersion, Trial
from dosestep.server.web.refusals import NotFound


def find_trial(session: Session, code: str) -> Trial | None:
    return session.scalar(select(Trial).where(Trial.code == code))


def get_trial(session: Session, code: str) -> Trial:
    trial = find_trial(session, code)
    if trial is None:
        raise no_such_trial(code)
    return trial


def no_such_trial(code: str) -> NotFound:
    """Also the answer to somebody without a role in the trial, who must not learn that it exists."""
    return NotFound.at("", f"There is no trial with the code {code}, or you have no role in it.")


def design_document(session: Session, trial_id: int) -> Document:
    versions = select(DesignVersion.document).where(DesignVersion.trial_id == trial_id)
    return session.scalars(versions.order_by(DesignVersion.version.desc()).limit(1)).one()


def present_design(session: Session, trial: Trial) -> Design:
    return read_design(design_document(session, trial.id))


def design_versions(session: Session, trial: Trial) -> list[DesignVersion]:
    """Oldest first."""
    return list(session.scalars(select(DesignVersion).filter_by(trial_id=trial.id).order_by(DesignVersion.version)))


def design_at(session: Session, trial: Trial, revision: int) -> Document:
    versions = select(DesignVersion.document).filter_by(trial_id=trial.id).where(DesignVersion.revision <= revision)
    return session.scalars(versions.order_by(DesignVersion.version.desc()).limit(1)).one()


def _present(trial: Trial) -> Select[PatientVersion]:
    last = select(func.max(PatientVersion.id)).where(PatientVersion.trial_id == trial.id)
    return select(PatientVersion).where(PatientVersion.id.in_(last.group_by(PatientVersion.subject)))


def patients_of(session: Session, trial: Trial) -> list[PatientVersion]:
    """In enrolment order, withdrawn entries too."""
    return list(session.scalars(_present(trial).order_by(PatientVersion.position)))


def count_patients(session: Session, trial: Trial, *, withdrawn_too: bool = False) -> int:
    patients = _present(trial) if withdrawn_too else _present(trial).where(PatientVersion.withdrawn.is_(None))
    return session.scalars(select(func.count()).select_from(patients.subquery())).one()


def find_patient(session: Session, trial: Trial, subject: str) -> PatientVersion | None:
    versions = select(PatientVersion).filter_by(trial_id=trial.id, subject=subject)
    return session.scalar(versions.order_by(PatientVersion.version.desc()).limit(1))


def get_patient(session: Session, trial: Trial, subject: str) -> PatientVersion:
    patient = find_patient(session, trial, subject)
    if patient is None:
        raise NotFound.at("", f"Trial {trial.code} has no subject {subject}.")
    return patient
