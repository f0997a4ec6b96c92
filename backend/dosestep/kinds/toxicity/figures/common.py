"""What the toxicity figures share: how patients, the target and the recommended level are marked."""

from collections.abc import Callable, Mapping

from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.exposure.by_patient import as_modelled
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.kinds.toxicity.result import ToxicityRecommendation
from dosestep.plots import style
from dosestep.plots.labels import dose_name, number
from dosestep.plots.marks import DLT, NO_DLT, NOT_EVALUABLE, PENDING, Outcome, outcome_marks
from dosestep.plots.view import Json, TrialView

ToxicityView = TrialView[ToxicityDesign, ToxicityPatient, ToxicityRecommendation]


def outcome_of(patient: ToxicityPatient) -> Outcome:
    if patient.dlt is None:
        return PENDING if patient.pending else NOT_EVALUABLE
    return DLT if patient.dlt else NO_DLT


def modelled_patients(view: ToxicityView) -> Mapping[str, ToxicityPatient]:
    """With the AUC that the fit used, which is not the reported one where the design computes AUCs."""
    return as_modelled(view.design, view.patients, view.result.areas)


def patient_marks(
    view: ToxicityView, place: Callable[[int, ToxicityPatient], tuple[float, float] | None]
) -> list[Json]:
    """One trace per outcome. `place` takes a patient's position from 1, and gives None to leave them out."""
    points = [
        (outcome_of(patient), *point, _describe(view.design, subject, patient))
        for position, (subject, patient) in enumerate(modelled_patients(view).items(), 1)
        if (point := place(position, patient))
    ]
    # DLTs come last, so that nothing covers them.
    return outcome_marks(points, (NO_DLT, PENDING, NOT_EVALUABLE, DLT), style.marker_size(len(view.patients)))


def _describe(design: ToxicityDesign, subject: str, patient: ToxicityPatient) -> str:
    lines = [
        f"<b>{style.literal(subject)}</b>: {outcome_of(patient).name}",
        dose_name(design, patient.dose_level),
    ]
    if patient.auc is not None:
        lines.append(f"{design.words.one} {number(patient.auc, 6)} {style.literal(design.auc_unit or '')}".rstrip())
    elif design.uses_auc:
        lines.append(
            f"No {design.words.one} from the samples"
            if design.auc_method != "reported" and patient.samples
            else f"{design.words.one} awaited"
        )
    return "<br>".join(lines)


def auc_limit(design: ToxicityDesign) -> float | None:
    return getattr(design, "auc_limit", None)


def risk_title(design: ToxicityDesign) -> str:
    return "Probability of a DLT" if design.uses_dlts else f"Probability of {design.words.a} over the limit"


def explain_estimate(view: ToxicityView) -> str:
    if view.result.estimate == "isotonic":
        return "There is no model: the estimate is the observed rate, pooled where it falls, with an exact interval."
    if view.result.estimate == "mean":
        return "The estimate is the posterior mean."
    return "The estimate is the model's curve at the posterior means of its parameters."


def target_line(design: ToxicityDesign, axis: str) -> Json:
    return style.threshold(f"{design.limit_name.capitalize()} {number(100 * design.target)}%", axis, design.target)


def recommended_stripe(result: ToxicityRecommendation, axis: str) -> list[Json]:
    return [style.stripe(choice_name(result), axis, result.dose_level)] if result.dose_level else []


def choice_name(result: ToxicityRecommendation) -> str:
    final = "Selected" if result.mtd_reached is False else "MTD"
    name = final if result.action == "complete" else "Recommended"
    return f"{name}: level {style.literal(result.dose_label or str(result.dose_level))}"
