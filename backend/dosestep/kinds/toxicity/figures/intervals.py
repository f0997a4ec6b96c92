"""BLRM's interval plot: at each level, the chances of underdosing, of the target interval and of overdosing."""

import math

from dosestep.kinds.toxicity.figures.common import ToxicityView, recommended_stripe
from dosestep.plots import style
from dosestep.plots.axes import axis, level_axis
from dosestep.plots.labels import dose_name, number, percent
from dosestep.plots.view import Json

HEIGHT = 480
MOST_LABELLED_LEVELS = 10


def _share(probability: float) -> str:
    return f"{number(100 * probability)}%"


def _bound(view: ToxicityView) -> float | None:
    """Overdose control on another toxicity than the interval's top says nothing about these bars."""
    control, interval = view.design.overdose_control, view.result.target_interval
    return control.probability if control and interval and math.isclose(control.toxicity, interval[1]) else None


def name_bound(view: ToxicityView) -> str:
    if (control := view.design.overdose_control) is None:
        return "This design has no overdose control."
    if _bound(view) is None:
        return f"Overdose control looks at another toxicity, {_share(control.toxicity)}, so its bound is not drawn."
    return "Overdose control bars the first level that passes the dashed line, and all above it."


def draw_intervals(view: ToxicityView) -> Json | None:
    design, doses, interval = view.design, view.result.estimated, view.result.target_interval
    if not doses or interval is None:
        return None
    low, high = map(_share, interval)
    # From the bottom panel up.
    panels = (
        ("Underdosing", f"below {low}", style.GREY, [dose.p_underdose or 0.0 for dose in doses]),
        ("Target", f"{low} to {high}", style.BLUE, [dose.p_target or 0.0 for dose in doses]),
        ("Overdosing", f"above {high}", style.VERMILION, [dose.p_overdose or 0.0 for dose in doses]),
    )
    data, axes = [], {}
    for index, (name, span, colour, chances) in enumerate(panels):
        suffix = str(index + 1) if index else ""
        labels = [f"<b>{dose_name(design, n)}</b><br>{name}: {percent(p)}" for n, p in enumerate(chances, 1)]
        bars: Json = {"type": "bar", "name": name, "x": [dose.level for dose in doses], "y": chances, "width": 0.6}
        bars |= {"yaxis": f"y{suffix}", "marker": {"color": colour}, "showlegend": False, **style.hover(labels)}
        data.append(bars)
        if len(doses) <= MOST_LABELLED_LEVELS:
            # A row above 100%, where the bound cannot run through the figures.
            look = {"text": list(map(percent, chances)), "textfont": {"size": 12, "color": colour}, "showlegend": False}
            data.append(style.trace("Chances", bars["x"], [1.11] * len(doses), "text", yaxis=bars["yaxis"], **look))
        scale = {"range": [0, 1.22], "tickvals": [0, 0.5, 1], "tickformat": ".0%"}
        axes[f"yaxis{suffix}"] = axis(f"{name}<br>{span}", domain=[0.35 * index, 0.35 * index + 0.3], **scale)
    shapes = recommended_stripe(view.result, "x")
    if bound := _bound(view):
        shapes.append(style.threshold(f"Overdose bound {_share(bound)}", "y", bound) | {"yref": "y3"})
    figure = style.figure(data, level_axis(design), axes["yaxis"], shapes, HEIGHT)
    figure["layout"] |= axes
    return figure
