"""What the figures of an inhibition trial share."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.patient import InhibitionPatient
from dosestep.kinds.inhibition.result import InhibitionRecommendation, Step
from dosestep.plots import style
from dosestep.plots.axes import log_axis
from dosestep.plots.labels import number, with_unit
from dosestep.plots.view import Json, TrialView

InhibitionView = TrialView[InhibitionDesign, InhibitionPatient, InhibitionRecommendation]

# One for each place in the sequence.
LOOKS = (
    (style.BLUE, "circle"),
    ("#E69F00", "square"),
    (style.PURPLE, "diamond"),
    (style.GREEN, "triangle-up"),
    (style.VERMILION, "triangle-down"),
    (style.GREY, "star"),
)
MARGINS, TITLE_PIXELS = 110, 24


class Panel(NamedTuple):
    title: str
    data: Sequence[Json]
    x: Json
    y: Json


def small_multiples(panels: Sequence[Panel], columns: int, row_pixels: int, gaps: tuple[float, int]) -> Json:
    """`gaps` are a share of the width between columns, and the pixels under each row for its axis."""
    rows, (between, below) = math.ceil(len(panels) / columns), gaps
    pixels, width = rows * row_pixels - below, (1 - between * (columns - 1)) / columns
    figure = style.figure([], {}, {}, height=pixels + MARGINS)
    layout, named = figure["layout"], set()
    layout["annotations"] = []
    for index, panel in enumerate(panels):
        row, column = divmod(index, columns)
        suffix, left = str(index + 1) if index else "", column * (width + between)
        top, bottom = (1 - (row * row_pixels + down) / pixels for down in (TITLE_PIXELS, row_pixels - below))
        look = {"tickfont": {"size": 11}}
        across = {"domain": [left, min(left + width, 1)], "anchor": f"y{suffix}", "showgrid": False}
        layout[f"xaxis{suffix}"] = panel.x | look | across
        layout[f"yaxis{suffix}"] = panel.y | look | {"domain": [max(bottom, 0), top], "anchor": f"x{suffix}"}
        place = {"xref": "paper", "yref": "paper", "x": left, "y": top, "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append({"text": panel.title, "showarrow": False, "font": {"size": 12}, **place})
        for trace in panel.data:
            legend = {"legendgroup": trace["name"], "showlegend": trace["name"] not in named}
            figure["data"].append(trace | legend | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"})
            named.add(trace["name"])
    layout["legend"]["y"] = 1 + 4 / pixels
    return figure


def small_log_axis(title: str, values: Iterable[float]) -> Json:
    """With the few ticks that a panel has room for."""
    found = log_axis(title, values)
    step = math.ceil(len(found["tickvals"]) / 4) or 1
    return found | {name: found[name][::step] for name in ("tickvals", "ticktext")} | {"title": {"text": title}}


def error_bars(triples: Sequence[Sequence[float]], colour: str) -> Json:
    """From (estimate, lower, upper)."""
    return {
        "array": [upper - middle for middle, _, upper in triples],
        "arrayminus": [middle - lower for middle, lower, _ in triples],
        "color": colour,
        "thickness": 1.5,
        "width": 3,
    }


def parameter_title(design: InhibitionDesign, name: str) -> str:
    return {
        "kout": "kout (per day)",
        "ic50": with_unit("IC50", design.concentration_unit),
        "omega_kout": "Variation in kout",
        "omega_ic50": "Variation in IC50",
        "residual": "Residual error",
    }[name]


def describe_step(design: InhibitionDesign, step: Step) -> str:
    exact, lower, upper = (number(v, 3) if v else "out of reach" for v in (step.exact_dose, step.lower, step.upper))
    return f"<b>{with_unit(step.name, design.dose_unit)}: {exact}</b><br>95% interval {lower} to {upper}"
