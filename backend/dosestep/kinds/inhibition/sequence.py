"""From exact doses to a sequence that may be given. The model knows nothing of toxicity, so bounds apply."""

import math
from collections.abc import Iterable, Sequence

from dosestep.dosing.fields import ROUNDING
from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.patient import InhibitionPatient


def given_by_place(design: InhibitionDesign, patient: InhibitionPatient) -> dict[int, float]:
    """A dose's place follows its order, or its day if that is later: a missed dose must not promote the next one."""
    if len(patient.doses) >= len(design.fractions):  # None was missed, however late they came.
        return dict(enumerate(dose.value for dose in patient.doses))
    given, place = {}, -1
    for dose in patient.doses:
        place = max(place + 1, round((dose.day - patient.doses[0].day) / design.interval_days))
        given[place] = dose.value
    return given


def followed_by_place(design: InhibitionDesign, patient: InhibitionPatient) -> dict[int, float]:
    """The doses with a response after them. Of the others nothing is known yet."""
    last = patient.responses[-1].day if patient.responses else -math.inf
    given = zip(given_by_place(design, patient).items(), patient.doses, strict=True)
    return {place: amount for (place, amount), dose in given if dose.day < last}


def fold_limits(design: InhibitionDesign, patients: Iterable[InhibitionPatient]) -> list[float]:
    """From the doses that were followed up.

    A place with none is limited to the first sequence's dose, lowered as the place before it is or as it was given.
    """
    both = [(given_by_place(design, patient), followed_by_place(design, patient)) for patient in patients]
    limits, share = [], 1.0
    for place, first in enumerate(design.first_sequence):
        given, followed = (max((doses[side].get(place, 0.0) for doses in both), default=0.0) for side in (0, 1))
        limits.append(design.max_fold * followed or min(share * first, given or first))
        share = min(limits[-1] / first, 1.0)
    return limits


def nearest_dose(design: InhibitionDesign, exact: float) -> float:
    """A tie goes to the lower."""
    return design.doses[-1] if math.isinf(exact) else min(design.doses, key=lambda dose: abs(dose - exact))


def within(design: InhibitionDesign, wanted: Sequence[float], limits: Sequence[float]) -> list[float]:
    """Lowered to allowed doses under the limits and `max_dose`, and never above a later dose. 0 where none is."""
    sequence, ceiling = [], design.max_dose or math.inf
    for dose, limit in zip(reversed(wanted), reversed(limits), strict=True):
        ceiling = max((d for d in design.doses if d <= min(dose, limit, ceiling) * ROUNDING), default=0.0)
        sequence.append(ceiling)
    return sequence[::-1]


def rounded(design: InhibitionDesign, exact: Iterable[float], limits: Sequence[float]) -> list[float]:
    return within(design, [nearest_dose(design, dose) for dose in exact], limits)
