"""What the trial has learnt: against the prior, and cohort by cohort."""

import math

from dosestep.kinds.inhibition.figures.common import (
    LOOKS,
    InhibitionView,
    Panel,
    describe_step,
    error_bars,
    parameter_title,
    small_log_axis,
    small_multiples,
)
from dosestep.kinds.inhibition.result import InhibitionRecommendation
from dosestep.plots import style
from dosestep.plots.axes import axis, count_axis, log_axis
from dosestep.plots.labels import number, with_unit
from dosestep.plots.view import Json

LOGGED = ("kout", "ic50")
ROW_PIXELS, GAPS = 150, (0.12, 30)
COHORTS = "Cohorts enrolled"


def draw_posterior(view: InhibitionView) -> Json | None:
    if not any(own.kout for own in view.result.individuals):
        return None
    panels = []
    for estimate in view.result.estimates:
        values, filled = estimate.values, {"fill": "tozeroy", "fillcolor": style.tint(style.BLUE, 0.25)}
        data = [
            style.trace("Prior", values, estimate.prior, "lines", line={"color": style.GREY, "dash": "dash"}),
            style.trace("Posterior", values, estimate.posterior, "lines", line={"color": style.BLUE}, **filled),
        ]
        x = small_log_axis("", values) if estimate.name in LOGGED else axis("", rangemode="tozero", nticks=5)
        title = f"<b>{parameter_title(view.design, estimate.name)}</b>: {number(estimate.median, 3)}"
        panels.append(Panel(title, data, x, {"visible": False, "rangemode": "tozero"}))
    return small_multiples(panels, 2, ROW_PIXELS, GAPS)


def _by_cohort(view: InhibitionView) -> dict[int, InhibitionRecommendation]:
    """The last result while each cohort was the newest. Cohort 0 has the prior."""
    size, present = view.design.cohort_size, len(view.patients)
    history = sorted(view.history, key=lambda past: past.revision)
    results = [(past.patients, past.result) for past in history if past.patients <= present]
    found = {
        math.ceil(patients / size): result
        for patients, result in [*results, (present, view.result)]
        if isinstance(result, InhibitionRecommendation) and result.estimates
    }
    return dict(sorted(found.items())) if len(found) > 1 else {}


def draw_doses_by_cohort(view: InhibitionView) -> Json | None:
    design, results = view.design, _by_cohort(view)
    data, shown, places = [], list(design.doses), len(design.fractions)
    for place, (fraction, (colour, symbol)) in enumerate(zip(design.fractions, LOOKS, strict=False)):
        offset = 0.4 * (place - (places - 1) / 2) / places
        steps = [(n + offset, r, s) for n, r in results.items() for s in r.sequence if s.fraction == fraction]
        if reached := [(x, step, step.exact_dose) for x, _, step in steps if step.exact_dose]:
            # An interval with no upper end runs off the top.
            triples = [(exact, step.lower or exact, step.upper or 1e6 * exact) for _, step, exact in reached]
            shown += [end for _, step, exact in reached for end in (exact, step.lower) if end]
            shown += [min(step.upper, 30 * design.doses[-1]) for _, step, _ in reached if step.upper]
            data.append(
                style.trace(
                    reached[0][1].name,
                    [x for x, _, _ in reached],
                    [exact for _, _, exact in reached],
                    "lines+markers",
                    line={"color": style.tint(colour, 0.5), "width": 1},
                    marker={"color": colour, "symbol": symbol, "size": 9},
                    error_y=error_bars(triples, colour),
                    **style.hover([describe_step(design, step) for _, step, _ in reached]),
                )
            )
        if steps:
            shown += [step.dose for _, _, step in steps]
            labels = [f"{r.cohort}: {style.literal(design.name_amount(step.dose))}" for _, r, step in steps]
            data.append(
                style.trace(
                    "Recommended then",
                    [x for x, _, _ in steps],
                    [step.dose for _, _, step in steps],
                    "markers",
                    marker={"symbol": "line-ew-open", "size": 15, "color": style.INK, "line": {"width": 2}},
                    legendgroup="recommended",
                    legendrank=2000,
                    showlegend=not place,
                    **style.hover([f"For cohort {label}" for label in labels]),
                )
            )
    if not data:
        return None
    return style.figure(
        data, count_axis(COHORTS, 0, max(results)), log_axis(with_unit("Dose", design.dose_unit), shown)
    )


def draw_parameters_by_cohort(view: InhibitionView) -> Json | None:
    results, panels = _by_cohort(view), []
    if not results or not view.result.estimates:
        return None
    for index, name in enumerate(estimate.name for estimate in view.result.estimates):
        triples = [(e.median, e.lower, e.upper) for r in results.values() for e in r.estimates if e.name == name]
        trace = style.trace(
            "Median with its 95% interval",
            list(results),
            [median for median, _, _ in triples],
            "lines+markers",
            line={"color": style.BLUE, "width": 1},
            error_y=error_bars(triples, style.BLUE),
            **style.hover(["<b>{}</b> ({} to {})".format(*(number(v, 3) for v in triple)) for triple in triples]),
        )
        ends = [value for triple in triples for value in triple]
        y = small_log_axis("", ends) if name in LOGGED else axis("", rangemode="tozero", nticks=4)
        x = count_axis(COHORTS if index + 2 >= len(view.result.estimates) else "", 0, max(results))
        panels.append(Panel(f"<b>{parameter_title(view.design, name)}</b>", [trace], x, y))
    return small_multiples(panels, 2, ROW_PIXELS, GAPS)
