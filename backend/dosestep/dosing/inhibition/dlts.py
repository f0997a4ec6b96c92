"""What DLTs allow. The model knows nothing of toxicity, so this rule needs no fit."""

import math
from typing import Any

from dosestep.dosing.contract import Finding
from dosestep.dosing.inhibition.design import InhibitionDesign
from dosestep.dosing.inhibition.fit import Patients
from dosestep.dosing.inhibition.sequence import ROUNDING
from dosestep.dosing.wording import listed

RULE = "dlt_cap"


def last_doses(patients: Patients) -> dict[str, float]:
    """Of the patients with a DLT, lowest first."""
    found = {subject: patient.doses[-1].value for subject, patient in patients.items() if patient.dlt}
    return dict(sorted(found.items(), key=lambda item: item[::-1]))


def _from_one(design: InhibitionDesign, dlts: dict[str, float], subject: str) -> tuple[float, str]:
    """The highest dose that this patient's DLT leaves, and why."""
    dose = dlts[subject]
    amount = design.name_amount(dose)
    if len(within := [name for name, other in dlts.items() if other <= dose * ROUNDING]) > 1:
        allowed = [d for d in design.doses if d * ROUNDING < dose]
        text = f"{listed(within)} had a DLT at or below {amount}, so that dose and all above it are barred"
    else:
        allowed = [d for d in design.doses if d <= dose * ROUNDING]
        text = f"{subject} had a DLT and was last given {amount}, so no dose may be higher"
    return max(allowed, default=0.0), f"{text}, until a signed decision allows more."


def dlt_cap(design: InhibitionDesign, patients: Patients, carried: dict[str, Any] | None) -> Finding | None:
    """A signed decision outweighs the DLTs that its signer saw, up to the dose that was signed."""
    dlts, allowed = last_doses(patients), (carried or {}).get("allowed", {"dlts": {}})
    caps = []
    for subject, dose in dlts.items():
        highest, text = _from_one(design, dlts, subject)
        if allowed["dlts"].get(subject, math.inf) <= dose and allowed["dose"] > highest:
            highest = allowed["dose"]
            text = f"Despite the DLT of {subject}, a signed decision allows up to {design.name_amount(highest)}."
        caps.append((highest, text))
    if not caps:
        return None
    highest, text = min(caps, key=lambda cap: cap[0])
    return Finding(rule=RULE, applies=not highest, threshold=highest, highest_dose=highest, text=text)
