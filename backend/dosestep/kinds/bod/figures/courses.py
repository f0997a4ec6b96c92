"""Over time: concentration and effect with the measurements, and each dose's sampling times."""

from itertools import cycle
from typing import Literal

import numpy as np

from dosestep.kinds.bod.figures.common import BodView, recommended_stripe
from dosestep.pk.pkpd import Rates
from dosestep.plots import style
from dosestep.plots.axes import axis, level_axis
from dosestep.plots.labels import dose_name, level_name, number, with_unit
from dosestep.plots.marks import MOST_MARKED, SYMBOLS
from dosestep.plots.view import Json

CURVE_POINTS = 120
MOST_NAMED_LEVELS = 12
HOURS = "Hours from the start of the infusion"


def draw_course(quantity: Literal["concentration", "effect"], view: BodView) -> Json | None:
    design, result = view.design, view.result
    if not result.pkpd:
        return None
    measured: dict[int, list[tuple[float, float, str]]] = {result.dose_level: []} if result.dose_level else {}
    for subject, patient in view.patients.items():
        for m in patient.measurements:
            if (value := getattr(m, quantity)) is not None:
                measured.setdefault(patient.dose_level, []).append((m.time, value, subject))
    if not measured:
        return None
    hours = [point[0] for points in measured.values() for point in points]
    # Closer together at the start, where the curves bend most.
    times = max([design.pkpd.last_sample_hour, *hours]) * np.linspace(0, 1, CURVE_POINTS) ** 2
    rates, data = Rates(**{rate.name: rate.value for rate in result.pkpd}), []
    for level, colour, symbol in zip(sorted(measured), style.ramp(len(measured)), cycle(SYMBOLS)):
        name, chosen = dose_name(design, level), level == result.dose_level
        course = design.pkpd.pkpd.course(rates, design.doses[level - 1], times).values[:, int(quantity == "effect")]
        line = {"color": colour, "width": 3.5 if chosen else 1.5}
        legend = {"legendgroup": str(level), "showlegend": chosen or len(measured) <= MOST_NAMED_LEVELS}
        data.append(style.trace(name, times.tolist(), course.tolist(), "lines", line=line, **legend))
        if points := measured[level]:
            x, y, _ = zip(*points, strict=True)
            marks = style.trace(f"{name}, measured", x, y, "markers", legendgroup=str(level), showlegend=False)
            marks["marker"] = {"symbol": symbol, "size": 6, "color": style.tint(colour, 0.7)}
            if len(hours) <= MOST_MARKED:
                marks |= style.hover(
                    [f"<b>{style.literal(s)}</b>, {name}<br>{number(v, 6)} at {number(t)} h" for t, v, s in points]
                )
            data.append(marks)
    title = with_unit(quantity.capitalize(), getattr(design, f"{quantity}_unit"))
    return style.figure(data, axis(HOURS, rangemode="tozero"), axis(title, rangemode="tozero"), _next_samples(view))


def _next_samples(view: BodView) -> list[Json]:
    level = view.result.dose_level if view.result.action == "dose" else None
    if not level or not (sampling := view.result.doses[level - 1].sampling):
        return []
    return [
        style.threshold(f"Sampling times at level {level_name(view.design, level)}", "x", hour, dash="dot")
        | {"showlegend": place == 0, "layer": "below", "opacity": 0.5}
        for place, hour in enumerate(sampling.schedule_hours)
    ]


def draw_times(view: BodView) -> Json | None:
    design, optimal, practical = view.design, [], []
    for dose in view.result.doses:
        if plan := dose.sampling:
            name = f"<b>{dose_name(design, dose.level)}</b><br>"
            for hour, weight in zip(plan.hours, plan.weights, strict=True):
                optimal.append((hour, dose.level, weight, f"{name}{weight:.0%} of the samples at {number(hour, 3)} h"))
            practical += [(hour, dose.level, f"{name}Draw {plan.describe()}") for hour in plan.schedule_hours]
    if not optimal:
        return None
    x, y, weights, labels = zip(*optimal, strict=True)
    full = min(34, 260 / len(design.doses))
    marker = {"size": [full * weight**0.5 for weight in weights], "color": style.tint(style.BLUE, 0.55)}
    circles = style.trace("D-optimal time", x, y, "markers", marker=marker, **style.hover(labels))
    if len(design.doses) <= 8:
        circles |= {"mode": "markers+text", "text": [f"{weight:.0%}" for weight in weights]}
        circles |= {"textposition": "top center", "textfont": {"size": 11}, "cliponaxis": False}
    x, y, labels = zip(*practical, strict=True)
    tick = {"symbol": "line-ns-open", "size": 10, "color": style.INK, "line": {"width": 2}}
    ticks = style.trace("Practical schedule", x, y, "markers", marker=tick, **style.hover(labels))
    last, levels = design.pkpd.last_sample_hour, level_axis(design, upright=True)
    levels["range"][1] += 0.3  # Room for the top row's weights.
    hours = axis(HOURS, range=[-0.03 * last, 1.05 * last])
    return style.figure([circles, ticks], hours, levels, recommended_stripe(view.result, "y"), style.HEIGHT + 80)
