"""The posterior of each level's toxicity, one ridge above the other."""

from collections.abc import Sequence

from dosestep.kinds.toxicity.figures.common import ToxicityView, recommended_stripe, risk_title, target_line
from dosestep.kinds.toxicity.figures.curve import describe_estimate
from dosestep.kinds.toxicity.result import ESTIMATE_NAMES
from dosestep.plots import style
from dosestep.plots.axes import level_axis, probability_axis
from dosestep.plots.view import Json

HALF_RIDGE = 0.4  # in levels; each ridge is centred on its label
ROW_PIXELS = 16


def draw_density(view: ToxicityView) -> Json | None:
    design, result = view.design, view.result
    if not design.needs_sampler or not result.doses:
        return None
    data = []
    for name, colour, start, end in (
        ("Below the target", style.BLUE, 0.0, design.target),
        ("Above the target", style.VERMILION, design.target, 1.0),
    ):
        for dose in result.estimated:
            x, heights = _outline(dose.density, start, end)
            data.append(
                style.trace(
                    name,
                    x,
                    [round(dose.level + HALF_RIDGE * (2 * height - 1), 4) for height in heights],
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
            ESTIMATE_NAMES[result.estimate],
            [dose.p_tox for dose in result.estimated],
            [dose.level - HALF_RIDGE for dose in result.estimated],
            "markers",
            marker={"color": style.INK, "size": 8, "line": {"color": style.WHITE, "width": 1}},
            **style.hover([describe_estimate(design, dose) for dose in result.estimated]),
        )
    )
    count = len(result.doses)
    levels = level_axis(design, upright=True, most=count) | {"range": [0.4, count + 0.5], "showgrid": False}
    shapes = [target_line(design, "x"), *recommended_stripe(result, "y")]
    height = max(style.HEIGHT, 130 + ROW_PIXELS * count)
    return style.figure(data, probability_axis(risk_title(design)), levels, shapes, height)


def _outline(density: Sequence[float], start: float, end: float) -> tuple[list[float], list[float]]:
    """The histogram from `start` to `end`, with a peak of 1. Smoothing would shift the two areas."""
    peak = max(density) or 1.0
    x, heights = [start], [0.0]
    for index, value in enumerate(density):
        left, right = max(start, index / len(density)), min(end, (index + 1) / len(density))
        if left < right:
            x += [left, right]
            heights += [value / peak] * 2
    return [*x, end], [*heights, 0.0]
