"""Toxicity by dose: the posterior curve, and the prior one for the design form."""

from collections.abc import Sequence

from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.figures.common import ToxicityView, recommended_stripe, risk_title, target_line
from dosestep.kinds.toxicity.result import ESTIMATE_NAMES, DoseEstimate, ToxicityRecommendation
from dosestep.plots import style
from dosestep.plots.axes import level_axis, probability_axis
from dosestep.plots.labels import dose_name, number, percent
from dosestep.plots.view import Json

MOST_LABELLED_LEVELS = 12


def draw_toxicity(view: ToxicityView) -> Json | None:
    if not view.result.estimated:
        return None
    return _draw(
        view.design, view.result.estimated, ESTIMATE_NAMES[view.result.estimate], recommended_stripe(view.result, "x")
    )


def draw_prior(design: ToxicityDesign, result: ToxicityRecommendation) -> Json | None:
    if not result.estimated:
        return None
    return _draw(design, result.estimated, "Prior mean" if result.estimate == "mean" else "Prior estimate", [])


def describe_estimate(design: ToxicityDesign, dose: DoseEstimate) -> str:
    return (
        f"<b>{dose_name(design, dose.level)}</b><br>{risk_title(design)}: {percent(dose.p_tox)}"
        f"<br>95% interval: {percent(dose.lower)} to {percent(dose.upper)}"
        f"<br>Probability above the target: {percent(dose.p_over_target)}"
    )


def _draw(design: ToxicityDesign, doses: Sequence[DoseEstimate], name: str, stripe: list[Json]) -> Json:
    levels = [dose.level for dose in doses]
    size = 8 if len(doses) <= MOST_LABELLED_LEVELS else 4
    data = [
        _intervals(doses) if design.needs_sampler else _whiskers(doses),
        style.trace(
            name,
            levels,
            [dose.p_tox for dose in doses],
            "lines+markers" if design.needs_sampler else "markers",
            line={"color": style.BLUE, "width": 2.5},
            marker={"size": size},
            legendrank=1,
            **style.hover([describe_estimate(design, dose) for dose in doses]),
        ),
    ]
    shapes = [target_line(design, "y")]
    title = risk_title(design)
    if design.uses_dlts and any(dose.p_over_limit is not None for dose in doses):
        title = "Probability"
        data[1]["name"] = f"{name} of DLT"
        data.append(_over_limit(design, doses, size))
        limit_target = dict(design).get("limit_target") or design.target
        if limit_target != design.target:
            label = f"Exposure target {number(100 * limit_target)}%"
            shapes.append(style.threshold(label, "y", limit_target, style.PURPLE))
    elif not design.uses_dlts:
        title = "Probability"
        data[1]["name"] = f"{design.words.one} over the limit"
    if observed := [dose for dose in doses if dose.evaluated]:
        data.append(_observed(design, observed, size + 3))
    highest = max(*(y or 0 for trace in data for y in trace["y"]), *(2 * shape["y0"] for shape in shapes))
    risk = probability_axis(title, highest)
    if observed and len(doses) <= MOST_LABELLED_LEVELS:
        # A row under zero, where no curve can run through the counts.
        risk["range"][0] = -0.13 * risk["range"][1]
        risk |= {"tickvals": [step * risk["dtick"] for step in range(11) if step * risk["dtick"] < 1.01]}
        data.append(_counts(observed, -0.08 * risk["range"][1]))
    return style.figure(data, level_axis(design), risk, [*shapes, *stripe])


def _intervals(doses: Sequence[DoseEstimate]) -> Json:
    return style.band("95% interval", [d.level for d in doses], [d.lower for d in doses], [d.upper for d in doses])


def _whiskers(doses: Sequence[DoseEstimate]) -> Json:
    """No band: without a model, nothing is known between the levels that were tried."""
    x = [value for dose in doses for value in (dose.level, dose.level, None)]
    y = [value for dose in doses for value in (dose.lower, dose.upper, None)]
    line = {"color": style.tint(style.BLUE, 0.3), "width": 10}
    return style.trace("95% interval", [], [], "lines", line=line) | {"x": x, "y": y}


def _counts(doses: Sequence[DoseEstimate], height: float) -> Json:
    return style.trace(
        "DLTs/evaluated",
        [dose.level for dose in doses],
        [height] * len(doses),
        "text",
        text=[f"{dose.dlts}/{dose.evaluated}" for dose in doses],
        textfont={"size": 12, "color": style.INK},
        showlegend=False,
    )


def _over_limit(design: ToxicityDesign, doses: Sequence[DoseEstimate], size: int) -> Json:
    known = {dose.level: dose.p_over_limit for dose in doses if dose.p_over_limit is not None}
    labels = [
        f"<b>{dose_name(design, level)}</b><br>{design.words.one} over the limit: {percent(p)}"
        for level, p in known.items()
    ]
    return style.trace(
        f"{design.words.one} over the limit",
        list(known),
        list(known.values()),
        "lines+markers",
        line={"color": style.PURPLE, "width": 2.5, "dash": "dot"},
        marker={"symbol": "square", "size": size},
        **style.hover(labels),
    )


def _observed(design: ToxicityDesign, doses: Sequence[DoseEstimate], size: int) -> Json:
    rates = [dose.dlts / dose.evaluated for dose in doses]
    labels = [
        f"<b>{dose_name(design, dose.level)}</b>"
        f"<br>DLT in {dose.dlts} of {dose.evaluated} evaluated ({rate:.0%})"
        + (f"<br>{dose.pending} pending" if dose.pending else "")
        for dose, rate in zip(doses, rates, strict=True)
    ]
    return style.trace(
        "Observed DLT rate",
        [dose.level for dose in doses],
        rates,
        "markers",
        # Open, so that an estimate at the same height shows through.
        marker={
            "symbol": "diamond-open",
            "size": size,
            "color": style.VERMILION,
            "line": {"width": 2},
        },
        **style.hover(labels),
    )
