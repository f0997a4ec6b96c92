"""AUC against dose, and DLT against AUC."""

from collections.abc import Sequence

from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.figures.common import (
    ToxicityView,
    auc_limit,
    choice_name,
    modelled_patients,
    patient_marks,
    target_line,
)
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.kinds.toxicity.result import ExposureLine, ExposureToxicity
from dosestep.plots import style
from dosestep.plots.axes import log_axis, probability_axis
from dosestep.plots.labels import dose_name, number, percent, with_unit
from dosestep.plots.view import Json

# A line fitted to few patients can run off by many powers of ten. The axis follows it only this far.
FURTHEST_FOLD = 100


def draw_exposure(view: ToxicityView) -> Json | None:
    design, result, patients = view.design, view.result, modelled_patients(view).values()
    shown = [patient.auc for patient in patients if patient.auc is not None]
    if not shown:
        return None
    data, shapes = [], []
    if line := result.exposure:
        spread, median = _fitted_line(design, line)
        if len({p.dose_level for p in patients if p.auc is not None}) == 1:
            # One level says nothing of the slope, so nothing of the spread at the others either.
            data.append(median | {"name": "Median, with the prior's slope", "line": median["line"] | {"dash": "dot"}})
        else:
            data += [spread, median]
        low, high = min(shown) / FURTHEST_FOLD, max(shown) * FURTHEST_FOLD
        shown += [min(max(auc, low), high) for auc in (*line.lower, *line.upper)]
    if limit := auc_limit(design):
        shapes.append(_limit_line(design, "y", limit))
        shown.append(limit)
    if result.dose_level:
        mark = style.threshold(choice_name(result), "x", design.doses[result.dose_level - 1])
        shapes.append(mark | {"line": {"color": style.tint(style.GREEN, 0.2), "width": 14}, "layer": "below"})

    def place(_: int, patient: ToxicityPatient) -> tuple[float, float] | None:
        return None if patient.auc is None else (design.doses[patient.dose_level - 1], patient.auc)

    return style.figure(
        [*data, *patient_marks(view, place)],
        log_axis(with_unit("Dose", design.dose_unit), design.doses),
        _auc_axis(design, shown),
        shapes,
    )


def draw_exposure_toxicity(view: ToxicityView) -> Json | None:
    design = view.design
    shown = [p.auc for p in modelled_patients(view).values() if p.auc is not None and p.dlt is not None]
    if not shown:
        return None
    data, shapes = [], []
    if curve := view.result.exposure_toxicity:
        data += _fitted_curve(design, curve)
        shapes.append(target_line(design, "y"))
        shown += curve.auc
        outcomes = probability_axis("Probability of a DLT")
    else:
        outcomes = probability_axis("Outcome") | {
            "range": [-0.5, 1.5],
            "tickmode": "array",
            "tickvals": [0, 1],
            "ticktext": ["No DLT", "DLT"],
        }
    if limit := auc_limit(design):
        shapes.append(_limit_line(design, "x", limit))
        shown.append(limit)

    def place(_: int, patient: ToxicityPatient) -> tuple[float, float] | None:
        return None if patient.auc is None or patient.dlt is None else (patient.auc, int(patient.dlt))

    return style.figure([*data, *patient_marks(view, place)], _auc_axis(design, shown), outcomes, shapes)


def _auc_axis(design: ToxicityDesign, values: Sequence[float]) -> Json:
    return log_axis(with_unit(design.words.one, design.auc_unit), values)


def _limit_line(design: ToxicityDesign, axis: str, limit: float) -> Json:
    return style.threshold(f"{design.words.one} limit {number(limit, 6)}", axis, limit, style.PURPLE)


def _fitted_line(design: ToxicityDesign, line: ExposureLine) -> list[Json]:
    labels = [
        f"<b>{dose_name(design, level)}</b><br>Median {design.words.one} {number(median)}"
        f"<br>95% of patients: {number(lower)} to {number(upper)}"
        for level, (median, lower, upper) in enumerate(zip(line.median, line.lower, line.upper, strict=True), 1)
    ]
    return [
        style.band("95% of patients", design.doses, line.lower, line.upper),
        _estimate("Fitted median", design.doses, line.median, labels),
    ]


def _fitted_curve(design: ToxicityDesign, curve: ExposureToxicity) -> list[Json]:
    labels = [
        f"<b>{design.words.one} {number(auc)}</b><br>Probability of a DLT: {percent(p_tox)}"
        f"<br>95% interval: {percent(lower)} to {percent(upper)}"
        for auc, p_tox, lower, upper in zip(curve.auc, curve.p_tox, curve.lower, curve.upper, strict=True)
    ]
    return [
        style.band("95% interval", curve.auc, curve.lower, curve.upper),
        _estimate("Estimated risk", curve.auc, curve.p_tox, labels),
    ]


def _estimate(name: str, x: Sequence[float], y: Sequence[float], labels: Sequence[str]) -> Json:
    line = {"color": style.BLUE, "width": 2.5}
    return style.trace(name, x, y, "lines", line=line, legendrank=1, **style.hover(labels))
