"""What the toxicity figures share: how patients, the target and the recommended level are marked."""

from collections.abc import Callable, Mapping

from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.exposure.by_patient import as_modelled
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.kinds.toxicity.result import ESTIMATE_NAMES, ToxicityRecommendation
from dosestep.plots import style
from dosestep.plots.labels import dose_name, number
from dosestep.plots.marks import DLT, NO_DLT, NOT_EVALUABLE, PENDING, Outcome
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
    # DLTs come last, so that nothing covers them.
    groups: dict[Outcome, list[tuple[float, float, str]]] = {
        NO_DLT: [],
        PENDING: [],
        NOT_EVALUABLE: [],
        DLT: [],
    }
    for position, (subject, patient) in enumerate(modelled_patients(view).items(), 1):
        if point := place(position, patient):
            groups[outcome_of(patient)].append((*point, _describe(view.design, subject, patient)))
    size = style.marker_size(len(view.patients))
    traces = []
    for outcome, points in groups.items():
        if points:
            x, y, labels = zip(*points, strict=True)
            outline = {"color": outcome.outline, "width": 1.5 if outcome is PENDING else size / 20}
            marker = {
                "symbol": outcome.symbol,
                "size": size + outcome.larger,
                "color": outcome.fill,
                "line": outline,
            }
            traces.append(style.trace(outcome.name, x, y, "markers", marker=marker, **style.hover(labels)))
    return traces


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


def estimate_name(result: ToxicityRecommendation) -> str:
    return ESTIMATE_NAMES[result.estimate]


def explain_estimate(view: ToxicityView) -> str:
    if view.result.estimate == "isotonic":
        return "There is no model: the estimate is the observed rate, pooled where it falls, with an exact interval."
    if view.result.estimate == "mean":
        return "The estimate is the posterior mean."
    return "The estimate is the model's curve at the posterior means of its parameters."


def target_line(design: ToxicityDesign, axis: str) -> Json:
    return style.threshold(f"{design.limit_name.capitalize()} {number(100 * design.target)}%", axis, design.target)


def recommended_stripe(result: ToxicityRecommendation, axis: str) -> list[Json]:
    if result.dose_level is None:
        return []
    return [
        style.stripe(
            f"{choice_name(result)}: level {style.literal(result.dose_label or str(result.dose_level))}",
            axis,
            result.dose_level,
        )
    ]


def choice_name(result: ToxicityRecommendation) -> str:
    if result.action == "complete":
        return "Selected" if result.mtd_reached is False else "MTD"
    return "Recommended"
