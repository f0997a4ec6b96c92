"""Dose against peak inhibition."""

from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.figures.common import InhibitionView, describe_step
from dosestep.kinds.inhibition.result import InhibitionRecommendation
from dosestep.plots import style
from dosestep.plots.axes import log_axis, probability_axis
from dosestep.plots.labels import with_unit
from dosestep.plots.view import Json


def draw_peak(view: InhibitionView) -> Json | None:
    return _draw(view.design, view.result, "Estimate") if view.result.peak_inhibition else None


def draw_prior(design: InhibitionDesign, result: InhibitionRecommendation) -> Json:
    return _draw(design, result, "Prior estimate")


def _draw(design: InhibitionDesign, result: InhibitionRecommendation, name: str) -> Json:
    data = []
    if curve := result.peak_inhibition:
        data += [
            style.band("95% interval", curve.doses, curve.lower, curve.upper),
            style.trace(name, curve.doses, curve.median, "lines", line={"color": style.BLUE}, legendrank=1),
        ]
    if reached := [step for step in result.sequence if design.doses[0] <= (step.exact_dose or 0) <= design.doses[-1]]:
        data.append(
            style.trace(
                "Dose for the target",
                [step.exact_dose or 0 for step in reached],
                [step.fraction for step in reached],
                "markers+text",
                text=[step.name for step in reached],
                textposition="top left",
                cliponaxis=False,
                marker={"color": style.BLUE, "size": 10, "line": {"color": style.WHITE, "width": 1}},
                **style.hover([describe_step(design, step) for step in reached]),
            )
        )
    for place, dose in enumerate(sorted({step.dose for step in result.sequence})):
        look = {"line": {"color": style.GREEN, "width": 2}, "legendgroup": "sequence", "showlegend": not place}
        data.append(style.trace("The sequence", [dose, dose], [0, 1], "lines", **look))
    targets = [
        style.threshold("Targets", "y", fraction) | {"showlegend": not place}
        for place, fraction in enumerate(design.fractions)
    ]
    x = log_axis(with_unit("Single dose", design.dose_unit), design.doses)
    return style.figure(data, x, probability_axis("Peak inhibition in a typical patient"), targets)
