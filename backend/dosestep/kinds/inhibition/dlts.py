"""What DLTs allow. The model knows nothing of toxicity, so this rule needs no fit."""

import math
from typing import Any, NamedTuple

from dosestep.dosing.contract.result import Finding
from dosestep.dosing.fields import ROUNDING
from dosestep.dosing.wording import listed
from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.fit import Patients

RULE = "dlt_cap"


class Cap(NamedTuple):
    by_place: list[float]
    finding: Finding


def dlt_days(patients: Patients, carried: dict[str, Any] | None) -> dict[str, float]:
    """The day of each DLT's dose: the last on record when the DLT was. So dosing that patient further lifts no cap."""
    known = (carried or {}).get("dlt_days", {})
    return {subject: known.get(subject, patient.doses[-1].day) for subject, patient in patients.items() if patient.dlt}


def last_doses(patients: Patients, carried: dict[str, Any] | None) -> dict[str, float]:
    """Of the patients with a DLT, lowest first."""
    found = {}
    for subject, day in dlt_days(patients, carried).items():
        first, *later = patients[subject].doses
        found[subject] = [first, *(dose for dose in later if dose.day <= day)][-1].value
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
        text = f"{subject} had a DLT after {amount}, so no dose may be higher"
    return max(allowed, default=0.0), f"{text}, until a signed decision allows more."


def dlt_cap(design: InhibitionDesign, patients: Patients, carried: dict[str, Any] | None) -> Cap | None:
    """A signed decision outweighs the DLTs that its signer saw, up to the dose that was signed at each place."""
    dlts, allowed = last_doses(patients, carried), (carried or {}).get("allowed", {"dlts": {}})
    places, caps = len(design.fractions), []
    for subject, dose in dlts.items():
        highest, text = _from_one(design, dlts, subject)
        signed = allowed["sequence"] if allowed["dlts"].get(subject, math.inf) <= dose else []
        if len(signed) == places and signed[-1] > highest:
            text = f"Despite the DLT of {subject}, a signed decision allows {design.name_sequence(signed)}."
            caps.append(([max(highest, amount) for amount in signed], text))
        else:
            caps.append(([highest] * places, text))
    if not caps:
        return None
    by_place = [min(limits[place] for limits, _ in caps) for place in range(places)]
    _, text = min(caps, key=lambda cap: cap[0][::-1])
    top = by_place[-1]
    return Cap(by_place, Finding(rule=RULE, applies=not top, threshold=top, highest_dose=top, text=text))
