"""By dose: the three responses, and efficiency against both bounds."""

from collections.abc import Sequence
from itertools import groupby

from dosestep.kinds.bod.design import BodDesign
from dosestep.kinds.bod.figures.common import RESPONSES, BodView, curve_look, recommended_stripe, toxicity_bound
from dosestep.kinds.bod.result import BodEstimate, BodRecommendation
from dosestep.plots import style
from dosestep.plots.axes import level_axis, probability_axis
from dosestep.plots.labels import dose_name, number, percent
from dosestep.plots.view import Json

# For each response, the fields of its estimate, interval and count.
FIELDS = {
    "neutral": ("p_neutral", "neutral_lower", "neutral_upper", "neutral"),
    "success": ("p_success", "success_lower", "success_upper", "successes"),
    "toxicity": ("p_tox", "lower", "upper", "toxicities"),
}


def draw_responses(view: BodView) -> Json | None:
    if not view.result.doses:
        return None
    return _responses(view.design, view.result.doses, recommended_stripe(view.result, "x"))


def draw_prior(design: BodDesign, result: BodRecommendation) -> Json:
    return _responses(design, result.doses, [])


def _responses(design: BodDesign, doses: Sequence[BodEstimate], stripe: list[Json]) -> Json:
    levels, bands, curves, marks = [dose.level for dose in doses], [], [], []
    known = {dose.level: n for dose in doses if (n := dose.neutral + dose.successes + dose.toxicities)}
    for place, (response, outcome) in enumerate(RESPONSES.items()):
        estimates, lower, upper, counts = ([getattr(dose, field) for dose in doses] for field in FIELDS[response])
        names = [f"<b>{dose_name(design, level)}</b><br>{outcome.name}" for level in levels]
        beside = {"legendgroup": response, "showlegend": False}
        band = style.band(f"{outcome.name}, 95% interval", levels, lower, upper)
        # An edge tells the bands apart where they overlap.
        edge = {"width": 1, "color": style.tint(outcome.fill, 0.4)}
        bands.append(band | beside | {"fillcolor": style.tint(outcome.fill, 0.07), "line": edge})
        labels = [
            f"{name}: {percent(p)}<br>95% interval: {percent(low)} to {percent(high)}"
            for name, p, low, high in zip(names, estimates, lower, upper, strict=True)
        ]
        look = curve_look(outcome, len(levels)) | style.hover(labels)
        curves.append(style.trace(outcome.name, levels, estimates, "lines+markers", legendgroup=response, **look))
        if known:
            # Side by side, because observed shares often coincide.
            x, y = [level + 0.14 * (place - 1) for level in known], [counts[n - 1] / known[n] for n in known]
            marker = {"symbol": f"{outcome.symbol}-open", "size": 9, "color": outcome.fill, "line": {"width": 1.5}}
            seen = style.hover([f"{names[n - 1]} in {counts[n - 1]} of {known[n]}" for n in known])
            marks.append(style.trace(f"{outcome.name}, observed", x, y, "markers", marker=marker, **seen, **beside))
    shapes = [toxicity_bound(design), *stripe]
    return style.figure([*bands, *curves, *marks], level_axis(design), probability_axis("Probability"), shapes)


def draw_efficiency(view: BodView) -> Json | None:
    design, doses = view.design, view.result.doses
    if not doses:
        return None
    levels = [dose.level for dose in doses]
    labels = style.hover([_describe(design, dose) for dose in doses])
    toxic = curve_look(RESPONSES["toxicity"], len(levels))
    efficient = {"line": {"color": style.INK, "width": 2.5}, "marker": toxic["marker"] | {"symbol": "diamond"}}
    data = [
        style.trace("Efficiency", levels, [dose.efficiency for dose in doses], "lines+markers", **efficient, **labels),
        style.trace("Toxicity", levels, [dose.p_tox for dose in doses], "lines+markers", **toxic, **labels),
    ]
    shapes = [toxicity_bound(design), *_admissible(doses), *recommended_stripe(view.result, "x")]
    if design.min_efficiency:
        name = f"Efficiency bound {number(100 * design.min_efficiency)}%"
        shapes.insert(0, style.threshold(name, "y", design.min_efficiency, dash="dot"))
    y = probability_axis("D-efficiency, or probability")
    y["range"][0] = -0.1  # Room for the bar of the admissible range.
    return style.figure(data, level_axis(design), y, shapes)


def _admissible(doses: Sequence[BodEstimate]) -> list[Json]:
    """A bar along the axis. Efficiency need not rise with the dose, so the range may have gaps."""
    runs = [[dose.level for dose in run] for admitted, run in groupby(doses, lambda dose: dose.admissible) if admitted]
    look = {"fillcolor": style.GREEN, "y1": 0.03}
    return [
        style.stripe("Admissible", "x", run[0]) | look | {"x1": run[-1] + 0.4, "showlegend": run is runs[0]}
        for run in runs
    ]


def _describe(design: BodDesign, dose: BodEstimate) -> str:
    return (
        f"<b>{dose_name(design, dose.level)}</b><br>Efficiency {dose.efficiency:.1%}<br>Toxicity {percent(dose.p_tox)}"
        f"<br>{'Admissible' if dose.admissible else 'Not admissible'}"
    )
