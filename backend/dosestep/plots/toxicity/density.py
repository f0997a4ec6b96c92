"""The posterior of each level's toxicity, one ridge above the other."""

from collections.abc import Sequence

from dosestep.plots import style
from dosestep.plots.axes import level_axis, probability_axis
from dosestep.plots.labels import choice_name
from dosestep.plots.toxicity.common import ToxicityView, risk_title, target_line
from dosestep.plots.toxicity.curve import describe_estimate
from dosestep.plots.view import Json

RIDGE_HEIGHT = 0.85  # in levels
ROW_PIXELS = 16


def draw_density(view: ToxicityView) -> Json | None:
    design, result = view.design, view.result
    if not result.doses:
        return None
    data = []
    for name, colour, start, end in (
        ("Below the target", style.BLUE, 0.0, design.target),
        ("Above the target", style.VERMILION, design.target, 1.0),
    ):
        for dose in result.doses:
            x, heights = _outline(dose.density, start, end)
            data.append(
                style.trace(
                    name,
                    x,
                    [round(dose.level + RIDGE_HEIGHT * height, 4) for height in heights],
                    "lines",
                    fill="toself",
                    fillcolor=style.tint(colour, 0.45),
                    line={"color": colour, "width": 1},
                    legendgroup=name,
                    showlegend=dose.level == 1,
                )
            )
    data.append(
        style.trace(
            "Estimate",
            [dose.p_tox for dose in result.doses],
            [dose.level for dose in result.doses],
            "markers",
            marker={"color": style.INK, "size": 8, "line": {"color": style.WHITE, "width": 1}},
            **style.hover([describe_estimate(design, dose) for dose in result.doses]),
        )
    )
    count = len(result.doses)
    levels = level_axis(design, upright=True, most=count) | {"range": [0.7, count + 1]}
    shapes = [target_line(design, "x")]
    if level := result.dose_level:
        stripe = style.stripe(f"{choice_name(result)}: level {level}", "y", level)
        shapes.append(stripe | {"y0": level, "y1": level + 0.95})
    height = max(style.HEIGHT, 130 + ROW_PIXELS * count)
    return style.figure(data, probability_axis(risk_title(design)), levels, shapes, height)


def _outline(density: Sequence[float], start: float, end: float) -> tuple[list[float], list[float]]:
    """The histogram from `start` to `end`, with its peak scaled to 1. Smoothing would move mass over the target."""
    peak = max(density) or 1.0
    x, heights = [start], [0.0]
    for index, value in enumerate(density):
        left, right = max(start, index / len(density)), min(end, (index + 1) / len(density))
        if left < right:
            x += [left, right]
            heights += [value / peak] * 2
    return [*x, end], [*heights, 0.0]
