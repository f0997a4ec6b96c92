"""Keeps a lifted stop from coming straight back.

The data that caused a stop are still there once it is lifted, so the next fit may well say stop again.
That fit is stored and shown as it is. It stops the trial only if it knows something that the signer did not.
"""

from typing import Any

from sqlalchemy.orm import Session

from dosestep.database.base import Document
from dosestep.decisions.records import last_decision
from dosestep.dosing.contract import Design
from dosestep.dosing.registry import kind_of
from dosestep.fitting.inputs import read_data
from dosestep.fitting.tables import Fit
from dosestep.trials.tables import Trial


def is_overruled(session: Session, trial: Trial, inputs: Document) -> bool:
    """Whether the last decision went against a recommended stop on the very evidence of these inputs."""
    decision = last_decision(session, trial)
    if decision is None or decision.action == "stop":
        return False
    signed = session.get_one(Fit, decision.recommendation_id)
    if signed.inputs is None or signed.result is None or signed.result["action"] != "stop":
        return False  # Nobody can overrule a stop that they were not shown.
    return _evidence(signed.inputs) == _evidence(inputs)


def _evidence(inputs: Document) -> tuple[Design, dict[str, Any]]:
    """A patient who has only been dosed tells nothing yet, so the decided cohort can be enrolled."""
    design, patients = read_data(inputs)
    kind = kind_of(design)
    return design, {subject: patient for subject, patient in patients.items() if kind.is_observed(patient)}
