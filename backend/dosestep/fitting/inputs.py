"""All that a fit depends on, as one document: sent to the worker, and stored with the result."""

from typing import Any

from sqlalchemy.orm import Session

from dosestep.database.base import Document
from dosestep.dosing.contract import Design
from dosestep.dosing.registry import kind_of, read_design
from dosestep.trials.records import design_document, patients_of
from dosestep.trials.tables import Trial


def present_data(session: Session, trial: Trial) -> Document:
    return {
        "design": design_document(session, trial.id),
        "patients": [
            {"subject": patient.subject, "values": patient.document}
            for patient in patients_of(session, trial)
            if not patient.withdrawn
        ],
        "standing_stop": trial.standing_stop,
    }


def read_data(inputs: Document) -> tuple[Design, dict[str, Any]]:
    """The design, and the patients of its kind by subject."""
    design = read_design(inputs["design"])
    kind = kind_of(design)
    return design, {entry["subject"]: kind.read_patient(design, entry["values"]) for entry in inputs["patients"]}
