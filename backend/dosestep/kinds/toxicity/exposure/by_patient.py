"""Each patient's exposure by the design's one measure. A value is that measure, or is missing with a reason."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from statistics import median
from typing import NamedTuple

from dosestep.dosing.fields import LARGEST, SMALLEST
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.patient import Patients, ToxicityPatient
from dosestep.offers.exposure import PatientArea
from dosestep.pk.auc import Area, area_under
from dosestep.pk.profile import Dosing
from dosestep.pk.units import dosing_in, from_hours

# Samples are not drawn on the minute.
NEARLY = 0.9


class Usual(NamedTuple):
    """What the trial's profiles are usually like, to recognise one that lacks its end or its peak."""

    end: float = 0.0
    peak: float = math.inf

    @classmethod
    def of(cls, areas: Iterable[Area]) -> "Usual":
        return cls.among(map(cls.own, areas))

    @classmethod
    def own(cls, area: Area) -> "Usual | None":
        if not area.auc_last:
            return None
        return cls(area.profile.gone_by or area.last_time, max(area.tmax or 0, _first_time(area)))

    @classmethod
    def among(cls, profiles: Iterable["Usual | None"]) -> "Usual":
        if not (whole := list(filter(None, profiles))):
            return cls()
        ends, peaks = zip(*whole, strict=True)
        return cls(sorted(ends, reverse=True)[(len(ends) - 1) // 4], median(peaks))


def _first_time(area: Area) -> float:
    times = area.profile.times
    return float(times[times > 0][0])


def dosing_of(design: ToxicityDesign, patient: ToxicityPatient) -> Dosing:
    return dosing_in(design.sample_units[0], design.route, vars(design), vars(patient))


def area_of(design: ToxicityDesign, patient: ToxicityPatient) -> Area:
    """Where exposure is reported or is the peak, this is the linear area, for looking at only."""
    method = "linear" if design.auc_method == "reported" or design.exposure_measure == "cmax" else design.auc_method
    return area_under(patient.samples, method, dosing_of(design, patient), design.late_below_limit)


def _peak(area: Area) -> float | None:
    if not area.cmax:
        area.notes.append("No Cmax: no concentration after the dose is measurable.")
    elif area.tmax == area.last_time and area.profile.gone_by is None and area.tmax != (area.dosing.infusion or None):
        area.notes.append("No Cmax: the last sample is the highest, so the peak may not have been seen.")
    else:
        return area.cmax
    return None


def measured(design: ToxicityDesign, area: Area, usual: Usual) -> float | None:
    """If it is None, the area's last note says why."""
    fitted, (route, infusion, interval, _) = design.auc_method == "compartmental", area.dosing
    if area.tmax and area.tmax == _first_time(area) > 2 * usual.peak and route != "bolus":
        area.notes.append(f"No {design.words.one}: the samples begin at time {area.tmax:g}, well after the usual peak.")
        return None
    if design.exposure_measure == "cmax":
        return _peak(area)
    if fitted and route == "infusion" and not infusion:
        area.notes.append("No AUC: the length of the infusion is neither in the design nor on record.")
        return None
    if design.window_hours:
        return area.until(from_hours(design.window_hours, design.sample_units[0]), design.max_extrapolated)
    if fitted or design.auc_extent == "infinity":
        return area.until(interval, design.max_extrapolated) if interval else area.auc_inf
    if interval and (design.interval_hours or area.last_time > interval):
        return area.until(interval, design.max_extrapolated)
    end = min(usual.end, interval or math.inf)
    if area.profile.gone_by is None and area.last_time < NEARLY * end:
        return area.until(end, design.max_extrapolated)
    return area.auc_last


def describe_area(
    design: ToxicityDesign, subject: str, patient: ToxicityPatient, area: Area, usual: Usual
) -> PatientArea:
    area = replace(area, notes=list(area.notes))
    auc = patient.auc if design.auc_method == "reported" else measured(design, area, usual)
    if auc is not None and not SMALLEST <= auc <= LARGEST:
        auc = None
        area.notes.append(f"No {design.words.one}: it is beyond any plausible value.")
    names = ("auc_last", "auc_inf", "cmax", "tmax", "lambda_z", "extrapolated", "notes")
    return PatientArea(subject=subject, auc=auc, **{name: getattr(area, name) for name in names})


def areas_of(design: ToxicityDesign, patients: Patients) -> dict[str, Area]:
    return {subject: area_of(design, patient) for subject, patient in patients.items() if patient.samples}


def describe_areas(design: ToxicityDesign, patients: Patients, computed: Mapping[str, Area]) -> list[PatientArea]:
    usual = Usual.of(computed.values())
    return [describe_area(design, subject, patients[subject], area, usual) for subject, area in computed.items()]


def with_their_aucs(design: ToxicityDesign, patients: Patients) -> Patients:
    """The patients of `as_modelled`, without the areas."""
    computed = {} if design.auc_method == "reported" else areas_of(design, patients)
    return as_modelled(design, patients, describe_areas(design, patients, computed))


def as_modelled(design: ToxicityDesign, patients: Patients, areas: list[PatientArea]) -> Patients:
    """The patients with the exposure that the model sees."""
    if design.auc_method == "reported":
        return patients
    computed = {area.subject: area.auc for area in areas}
    return {subject: p.model_copy(update={"auc": computed.get(subject)}) for subject, p in patients.items()}


@dataclass
class _Seen:
    patient: ToxicityPatient
    area: Area
    own: Usual | None
    modelled: dict[Usual, ToxicityPatient] = field(default_factory=dict)


def modelled_in_stages(design: ToxicityDesign, stages: Iterable[Patients]) -> Iterator[Patients]:
    """`with_their_aucs` for each of many sets of patients that differ little, with no area computed twice."""
    if design.auc_method == "reported" or not design.uses_auc:
        yield from stages
        return
    seen: dict[str, _Seen] = {}
    for patients in stages:
        for subject, patient in patients.items():
            if subject not in seen or seen[subject].patient is not patient:
                seen[subject] = _Seen(patient, area := area_of(design, patient), Usual.own(area))
        usual = Usual.among(seen[subject].own for subject in patients)
        for subject, patient in patients.items():
            if usual not in (known := seen[subject]).modelled:
                auc = describe_area(design, subject, patient, known.area, usual).auc
                known.modelled[usual] = patient.model_copy(update={"auc": auc})
        yield {subject: seen[subject].modelled[usual] for subject in patients}
