"""Keeps a lifted stop from coming straight back.

The data that caused a stop are still there once it is lifted, so the next fit may well say stop again.
That fit is stored and shown as it is. It stops the trial only if it knows something that the signer did not.
"""

from typing import Any

from sqlalchemy.orm import Session

from dosestep.dosing.contract.design import Design
from dosestep.kinds.registry import kind_of
from dosestep.server.fitting.inputs import read_data
from dosestep.server.fitting.tables import Fit
from dosestep.server.trials.decisions import last_decision
from dosestep.server.trials.tables import Trial

Evidence = tuple[Design, dict[str, Any]]


def overruled_evidence(session: Session, trial: Trial) -> Evidence | None:
    """The evidence that the last decision's signer saw, if they overruled a recommended stop."""
    decision = last_decision(session, trial)
    if decision is None or decision.action == "stop":
        return None
    signed = session.get_one(Fit, decision.recommendation_id)
    if signed.inputs is None or signed.result is None or signed.result["action"] != "stop":
        return None  # Nobody can overrule a stop that they were not shown.
    return evidence(*read_data(signed.inputs))


def evidence(design: Design, patients: dict[str, Any]) -> Evidence:
    """The design and what has been observed. Patients only dosed are left out, so enrolling renews no stop."""
    kind = kind_of(design)
    return design, {subject: seen for subject, patient in patients.items() if (seen := kind.observed(patient))}
