"""What a committee should know of the exposures that the model was given."""

import math
from collections.abc import Iterator, Mapping

from dosestep.dosing.wording import listed
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.exposure.by_patient import area_of
from dosestep.kinds.toxicity.patient import Patients
from dosestep.offers.exposure import PatientArea
from dosestep.pk.auc import NOTABLE_EXTRAPOLATION, Area


def about_the_areas(
    design: ToxicityDesign, patients: Patients, areas: list[PatientArea], computed: Mapping[str, Area]
) -> Iterator[str]:
    if not design.uses_auc:
        return
    one, many, _ = design.words
    lacking = [area for area in areas if area.auc is None]
    if design.auc_method == "reported":
        yield from _about_definitions(patients)
        if lacking:
            yield (
                f"The samples of {listed([area.subject for area in lacking])} are not used, because this design takes "
                f"{many} as reported. To compute every {one} from samples, set its auc_method."
            )
        return
    if reported := [subject for subject, patient in patients.items() if patient.auc is not None]:
        yield f"The reported {one} of {listed(reported)} is not used: this design computes every {one} from samples."
    for cause in dict.fromkeys(area.notes[-1] for area in lacking):
        yield f"{listed([area.subject for area in lacking if area.notes[-1] == cause])}: {cause}"
    yield from _about_the_unseen(design, patients, areas)
    if design.exposure_measure == "auc":
        yield from _about_the_used(
            design, {area.subject: (area.auc, computed[area.subject]) for area in areas if area.auc}
        )


def _about_definitions(patients: Patients) -> Iterator[str]:
    named: dict[str, list[str]] = {}
    for subject, patient in patients.items():
        if patient.auc and patient.auc_definition:
            named.setdefault(patient.auc_definition, []).append(subject)
    if len(named) > 1:
        groups = [f"{name} ({listed(subjects)})" for name, subjects in named.items()]
        yield f"The model pools values of different definitions: {listed(groups)}. Check that they are one measure."


def _about_the_unseen(design: ToxicityDesign, patients: Patients, areas: list[PatientArea]) -> Iterator[str]:
    """Those who clear the drug slowly are the ones whose tail gives no AUC, and the model would never hear of them."""
    limit, linear = dict(design).get("auc_limit"), design.model_copy(update={"auc_method": "linear"})
    one = design.words.one
    highest = max((area.auc for area in areas if area.auc), default=math.inf)
    for subject in (area.subject for area in areas if area.auc is None):
        seen = area_of(linear, patients[subject])
        least = (seen.cmax if design.exposure_measure == "cmax" else seen.auc_last) or 0
        if least > min(limit or math.inf, highest):
            above = f"the limit of {limit:g}" if limit and least > limit else f"every {one} that the model sees"
            yield (
                f"The {one} of {subject} is at least {least:.3g}, above {above}, but the model does not see it. "
                "The estimates understate exposure: do not escalate on them alone."
            )


def _about_the_used(design: ToxicityDesign, used: Mapping[str, tuple[float, Area]]) -> Iterator[str]:
    much = f"{NOTABLE_EXTRAPOLATION:.0%}"
    beyond = {subject: 1 - (area.auc_last or 0) / auc for subject, (auc, area) in used.items()}
    areas = {subject: area for subject, (_, area) in used.items()}
    if early := [subject for subject, area in areas.items() if area.before_first_sample > NOTABLE_EXTRAPOLATION]:
        yield f"Over {much} of the AUC lies before the first sample for {listed(early)}."
    if poor := [subject for subject, area in areas.items() if area.poor_slope and beyond[subject] > 0]:
        yield f"The terminal slope fits poorly for {listed(poor)}."
    if far := [subject for subject, share in beyond.items() if share > NOTABLE_EXTRAPOLATION]:
        yield f"Over {much} of the AUC is extrapolated for {listed(far)}."
    single = [subject for subject, area in areas.items() if not area.dosing.interval]
    carried = [subject for subject in single if areas[subject].carried_over > NOTABLE_EXTRAPOLATION]
    if (
        carried
        and not design.window_hours
        and (design.auc_method == "compartmental" or design.auc_extent == "infinity")
    ):
        yield (
            f"There is drug before the dose in {listed(carried)}, so an AUC to infinity overstates their exposure. "
            "If the samples follow a later dose, state interval_hours."
        )
    if later := len(single) < len(areas) and [subject for subject in single if subject not in carried]:
        yield f"The profiles of {listed(later)} are taken as those of a first dose, and the others' as of a later one."
