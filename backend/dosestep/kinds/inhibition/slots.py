"""How many more patients may begin the sequence now."""

from dosestep.dosing.contract.enrolling import Slots
from dosestep.dosing.wording import count
from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.fit import Patients
from dosestep.kinds.inhibition.patient import InhibitionPatient
from dosestep.kinds.inhibition.sequence import followed_by_place


def is_pending(design: InhibitionDesign, patient: InhibitionPatient) -> bool:
    finished = max(followed_by_place(design, patient), default=-1) >= len(design.fractions) - 1
    return not (finished or patient.dlt or patient.not_evaluable)


def slots(design: InhibitionDesign, patients: Patients) -> Slots:
    """What is left of the open cohort, once the earlier ones have been followed up."""
    places = max(design.max_patients - len(patients), 0) if design.max_patients else None
    pending = [subject for subject, patient in patients.items() if is_pending(design, patient)]
    if places == 0:
        return Slots(0, 0, f"The sample size of {design.max_patients} is filled.", pending)
    enrolled = len(patients) % design.cohort_size
    earlier = list(patients)[: len(patients) - enrolled]
    if design.wait_for_cohort and (awaited := [subject for subject in pending if subject in earlier]):
        reason = f"No new cohort begins while {count(len(awaited), 'patient')} of the last must still be followed up."
        return Slots(0, places, reason, awaited)
    return Slots(min(design.cohort_size - enrolled, places or design.cohort_size), places)
