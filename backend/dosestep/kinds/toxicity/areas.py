"""Each patient's AUC by the design's one definition. Definitions are never mixed across patients."""

import math
from collections.abc import Iterator, Mapping

from dosestep.dosing.fields import LARGEST, SMALLEST
from dosestep.dosing.wording import listed
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.kinds.toxicity.result import PatientArea
from dosestep.pk.auc import NOTABLE_EXTRAPOLATION, Area, area_under

Patients = Mapping[str, ToxicityPatient]


def area_of(design: ToxicityDesign, patient: ToxicityPatient) -> Area:
    """Where AUCs are reported, this is the linear area, for looking at only."""
    method = "linear" if design.auc_method == "reported" else design.auc_method
    return area_under(patient.samples, method, design.route, design.late_below_limit)


def _to_infinity(design: ToxicityDesign) -> bool:
    return design.auc_method == "compartmental" or design.auc_extent == "infinity"


def modelled_auc(design: ToxicityDesign, area: Area) -> float | None:
    return area.auc_inf if _to_infinity(design) else area.auc_last


def describe_area(design: ToxicityDesign, subject: str, patient: ToxicityPatient, area: Area) -> PatientArea:
    auc = patient.auc if design.auc_method == "reported" else modelled_auc(design, area)
    if auc is not None and not SMALLEST <= auc <= LARGEST:
        auc = None
        area.notes.append("No AUC: the area is beyond any plausible value.")
    figures = {name: getattr(area, name) for name in ("auc_last", "auc_inf", "lambda_z", "extrapolated", "notes")}
    return PatientArea(subject=subject, auc=auc, **figures)


def areas_of(design: ToxicityDesign, patients: Patients) -> dict[str, Area]:
    return {subject: area_of(design, patient) for subject, patient in patients.items() if patient.samples}


def describe_areas(design: ToxicityDesign, patients: Patients, computed: Mapping[str, Area]) -> list[PatientArea]:
    return [describe_area(design, subject, patients[subject], area) for subject, area in computed.items()]


def with_their_aucs(design: ToxicityDesign, patients: Patients) -> Patients:
    """`as_modelled`, where the areas themselves are not wanted."""
    computed = {} if design.auc_method == "reported" else areas_of(design, patients)
    return as_modelled(design, patients, describe_areas(design, patients, computed))


def as_modelled(design: ToxicityDesign, patients: Patients, areas: list[PatientArea]) -> Patients:
    """The patients with the AUC that the model sees."""
    if design.auc_method == "reported":
        return patients
    computed = {area.subject: area.auc for area in areas}
    return {subject: p.model_copy(update={"auc": computed.get(subject)}) for subject, p in patients.items()}


def _about_doubtful_areas(
    design: ToxicityDesign, patients: Patients, areas: list[PatientArea], computed: Mapping[str, Area]
) -> Iterator[str]:
    # Those who clear the drug slowly are the ones whose tail gives no AUC, and the model would never hear of them.
    limit = dict(design).get("auc_limit")
    highest = max((area.auc for area in areas if area.auc), default=math.inf)
    for subject in (area.subject for area in areas if area.auc is None):
        least = area_under(patients[subject].samples, "linear", design.route, design.late_below_limit).auc_last or 0
        if least > min(limit or math.inf, highest):
            above = f"the limit of {limit:g}" if limit and least > limit else "every AUC that the model sees"
            yield (
                f"The AUC of {subject} is at least {least:.3g}, above {above}, but the model does not see it. "
                "The estimates understate exposure: do not escalate on them alone."
            )
    used = {area.subject: computed[area.subject] for area in areas if area.auc}
    if early := [subject for subject, area in used.items() if area.before_first_sample > NOTABLE_EXTRAPOLATION]:
        yield f"Over {NOTABLE_EXTRAPOLATION:.0%} of the AUC lies before the first sample for {listed(early)}."
    if _to_infinity(design) and (poor := [subject for subject, area in used.items() if area.poor_slope]):
        yield f"The terminal slope fits poorly for {listed(poor)}."


def about_the_areas(
    design: ToxicityDesign, patients: Patients, areas: list[PatientArea], computed: Mapping[str, Area]
) -> Iterator[str]:
    if not design.uses_auc:
        return
    lacking = [area for area in areas if area.auc is None]
    if design.auc_method == "reported":
        if lacking:
            yield (
                f"The samples of {listed([area.subject for area in lacking])} are not used, because this design takes "
                "AUCs as reported. To compute every AUC from samples, set its auc_method."
            )
        return
    if reported := [subject for subject, patient in patients.items() if patient.auc is not None]:
        yield f"The reported AUC of {listed(reported)} is not used: this design computes every AUC from samples."
    for cause in dict.fromkeys(area.notes[-1] for area in lacking):
        yield f"{listed([area.subject for area in lacking if area.notes[-1] == cause])}: {cause}"
    yield from _about_doubtful_areas(design, patients, areas, computed)
    far = [area.subject for area in areas if (area.extrapolated or 0) > NOTABLE_EXTRAPOLATION]
    if far and _to_infinity(design):
        yield f"Over {NOTABLE_EXTRAPOLATION:.0%} of the AUC is extrapolated for {listed(far)}."
    ends = {s: max(sample.time for sample in p.samples) for s, p in patients.items() if p.samples}
    if not _to_infinity(design) and (short := [s for s, end in ends.items() if end < max(ends.values()) / 2]):
        yield (
            f"Sampling ends early for {listed(short)}, at under half the longest profile. "
            "An AUC to the last sample then understates exposure."
        )
